// Tells whether a project's sources are still those that a run was built from.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { parse } from 'jsonc-parser';
import { compact, isEqual, union } from 'lodash';
import type { SourceScope, SourceSnapshot } from '../model/source-snapshot';
import { takeProject } from './arguments';
import { contains, workspaceAround } from './folders';
import {
  ANGULAR_JSON,
  karmaConfigOf,
  readAngularJson,
  runnerOf,
  withArguments,
  type BuilderTarget,
  type Project,
} from './projects';
import { readSources } from './source-files';

const NX_PROJECT = 'project.json';

/** What Karma's process knows about its sources. All paths are absolute. */
export interface SourceHints {
  project?: string;
  configFile?: string;
  /** Karma's `files`. */
  patterns: readonly string[];
  specFiles?: readonly string[];
}

/** Returns `earlier` if it has the same scope: the spec files only help to find the project. */
export function takeSnapshot(
  root: string,
  hints: SourceHints,
  earlier?: SourceSnapshot,
): SourceSnapshot {
  const { project, configFile, patterns, specFiles = [] } = hints;
  const workspace = (project && workspaceAround(root)) || root;
  const nxFolders = compact([configFile, specFiles[0]]).map((f) => nxProjectAround(f, workspace));
  // A project.json at the top is that of a root project, and may lie around a shared config.
  const nxFolder = compact(nxFolders).find((each) => each !== workspace);
  const folder = projectsOf(workspace).find(({ name }) => name === project)?.root;
  const scope = {
    project,
    folder: folder ?? pathIn(workspace, nxFolder ?? root),
    // Angular's builders give Karma only bundles.
    patterns: compact([configFile, ...(project ? [] : patterns)]).map((p) => pathIn(workspace, p)),
  };
  if (earlier && isEqual(earlier.scope, scope)) return earlier;
  const takenAt = new Date().toISOString();
  return { version: 1, workspace, scope, takenAt, hashes: hashSources(workspace, scope) };
}

/** The files that were edited, added or deleted since the snapshot. */
export function changedSince(snapshot: SourceSnapshot): string[] {
  const then = snapshot.hashes;
  const now = hashSources(workspaceOf(snapshot), snapshot.scope);
  return union(Object.keys(then), Object.keys(now))
    .filter((file) => then[file] !== now[file])
    .sort();
}

/** Whether the project was removed, renamed, or moved to another test runner. */
export function isProjectGone(project: string, snapshot?: SourceSnapshot): boolean {
  const workspace = snapshot ? workspaceOf(snapshot) : currentWorkspace();
  if (project === '' || !workspaceAround(workspace)) return false;
  const file = join(workspace, snapshot?.scope.folder ?? '', NX_PROJECT);
  if (snapshot && pathIn(workspace, file) in snapshot.hashes) {
    if (!existsSync(file)) return true;
    const { name = project } = (parse(readFileSync(file, 'utf8')) ?? {}) as { name?: string };
    return name !== project;
  }
  if (!existsSync(join(workspace, ANGULAR_JSON))) return false;
  const tests = testsOf(projectsOf(workspace).find(({ name }) => name === project));
  // The runner may have been chosen on the command line.
  const isAsItRan = snapshot?.hashes[ANGULAR_JSON] === hash(JSON.stringify(tests));
  return !isAsItRan && !tests.some(mayRunKarma);
}

/** The arguments of an `ng test` that names no project. Undefined for any other command. */
export function argumentsForAll(root: string, argv: readonly string[]): string[] | undefined {
  const [, script = '', verb = '', ...args] = argv;
  if (!/^ng(\.[cm]?js)?$/.test(basename(script)) || !['test', 't'].includes(verb)) return undefined;
  const names = projectsOf(workspaceAround(root) ?? root).map(({ name }) => name);
  return takeProject(args, names).project === undefined ? args : undefined;
}

/** The projects that `ng test` runs with the plugin: those `known` to, and those whose config says so. */
export function projectsWithPlugin(
  root: string,
  args: readonly string[],
  known: readonly string[],
): string[] {
  const workspace = workspaceAround(root) ?? root;
  const loadsPlugin = (config: string): boolean =>
    [...readSources({ workspace, patterns: [config] })].some(([, content]) =>
      /['"](karma-)?flake['"]/.test(content.toString()),
    );
  return projectsOf(workspace).flatMap(({ name, root, targets }) => {
    const target = targets.find((each) => each.name === 'test');
    const test = target && withArguments(target, args);
    if (!test || !mayRunKarma(test)) return [];
    const config = karmaConfigOf(test, root, workspace);
    return known.includes(name) || (config && loadsPlugin(config)) ? [name] : [];
  });
}

function hashSources(workspace: string, scope: SourceScope): SourceSnapshot['hashes'] {
  const at = (path: unknown): string => resolve(workspace, String(path));
  const projects = projectsOf(workspace);
  const project = projects.find(({ name }) => name === scope.project);
  const tests = testsOf(project);
  const { tsConfig, main = [], polyfills = [], karmaConfig = [] } = tests[0]?.options ?? {};
  const folder = at(scope.folder);
  const usualTsconfigs = ['tsconfig.spec.json', 'tsconfig.json'].map((name) => join(folder, name));
  const sources = readSources({
    workspace,
    folder,
    otherFolders: projects.map(({ root }) => at(root)),
    patterns: [scope.patterns, main, polyfills, karmaConfig, join(folder, NX_PROJECT)]
      .flat()
      .map(at),
    tsconfig: tsConfig ? at(tsConfig) : usualTsconfigs.find((file) => existsSync(file)),
  });
  const hashes: SourceSnapshot['hashes'] = {};
  for (const [file, content] of sources) hashes[pathIn(workspace, file)] = hash(content);
  // Of angular.json only this project's tests count, so that other projects can come and go.
  if (project) hashes[ANGULAR_JSON] = hash(JSON.stringify(tests));
  return hashes;
}

function testsOf(project: Project | undefined): BuilderTarget[] {
  return (
    project?.targets.filter((each) => each.name === 'test' || runnerOf(each) === 'Karma') ?? []
  );
}

/** A builder that is not known here may run Karma too. */
function mayRunKarma(target: BuilderTarget): boolean {
  return (runnerOf(target) ?? 'Karma') === 'Karma';
}

/** The workspace may have been moved or copied, so the current folder comes first. */
function workspaceOf({ workspace, scope, hashes }: SourceSnapshot): string {
  const here = scope.project ? currentWorkspace() : process.cwd();
  const isSameProject = Object.keys(hashes).some((file) => existsSync(resolve(here, file)));
  return isSameProject ? here : workspace;
}

function currentWorkspace(): string {
  return workspaceAround(process.cwd()) ?? process.cwd();
}

function projectsOf(workspace: string): Project[] {
  return existsSync(join(workspace, ANGULAR_JSON)) ? readAngularJson(workspace) : [];
}

function nxProjectAround(path: string, workspace: string): string | undefined {
  if (!contains(workspace, path)) return undefined;
  return existsSync(join(path, NX_PROJECT)) ? path : nxProjectAround(dirname(path), workspace);
}

function pathIn(workspace: string, path: string): string {
  return relative(workspace, path).replaceAll(sep, '/');
}

function hash(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('base64').slice(0, 12);
}
