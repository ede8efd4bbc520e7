// Tells whether a project's sources are still those that a run was built from.
import { hash as digest } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { parse } from 'jsonc-parser';
import { attempt, compact, union } from 'lodash';
import type { SourceScope, SourceSnapshot } from '../model/source-snapshot';
import type { Build } from '../sources/build';
import { isSpecFile } from '../sources/bundle';
import { takeProject } from './arguments';
import { contains, workspaceAround } from './folders';
import { namesPlugin } from './plugin-in-config';
import {
  ANGULAR_JSON,
  configOf,
  readAngularJson,
  runnerOf,
  usableRunnerOf,
  withArguments,
  type BuilderTarget,
  type Project,
} from './projects';
import { bundledFiles, ownFiles, pathIn, requiredFiles } from './source-files';

const NX_PROJECT = 'project.json';
const CONFIGS = [NX_PROJECT, 'tsconfig.json', 'tsconfig.spec.json', 'tsconfig.base.json'];
/** In the place of a hash: nobody knows which content the build saw. */
const EDITED = 'edited during the build';

/** What the runner's process knows about its sources. All paths are absolute. */
export interface SourceHints {
  project?: string;
  configFile?: string;
  /** Karma's `files`. */
  patterns: readonly string[];
  /** Unset if no page has loaded. */
  build?: Pick<Build, 'scripts'>;
  /** When the sources began to be read, in milliseconds. Default: now. */
  since?: number;
}

/** Reads every source, so call it while the specs run and this process has little else to do. */
export function takeSnapshot(root: string, hints: SourceHints): SourceSnapshot {
  const { project, configFile, patterns, build, since = Date.now() } = hints;
  const workspace = (project && workspaceAround(root)) || root;
  const bundled = build ? bundledFiles(workspace, build) : [];
  const ownProject = projectsOf(workspace).find(({ name }) => name === project);
  // A project.json at the top is that of a root project, and may lie around a shared config.
  const nxFolder = compact([configFile, bundled.find(isSpecFile)])
    .map((file) => nxProjectAround(resolve(workspace, file), workspace))
    .find((folder) => folder && folder !== workspace);
  const scope = {
    project,
    folder: pathIn(workspace, ownProject?.root ?? nxFolder ?? root),
    // Angular's builders give Karma only bundles.
    patterns: compact([configFile, ...(project ? [] : patterns)]).map((p) => pathIn(workspace, p)),
  };
  const configs = [
    ...CONFIGS.flatMap((name) => [name, join(scope.folder, name)]),
    ...testsOf(ownProject).flatMap(({ options }) => options['tsConfig'] ?? []),
    ...(configFile ? requiredFiles(workspace, configFile) : []),
  ].map((file) => pathIn(workspace, String(file)));

  const hashes = hashSources(workspace, scope, [...bundled, ...configs]);
  // A file's time is asked for after its content, so that no edit can fall between the two.
  for (const file of union(Object.keys(hashes), bundled.filter(isSpecFile))) {
    if (wasEdited(resolve(workspace, file), since)) hashes[file] = EDITED;
  }
  return { version: 1, workspace, scope, takenAt: new Date(since).toISOString(), hashes };
}

/** The files that were edited, added or deleted since the snapshot. */
export function changedSince(snapshot: SourceSnapshot): string[] {
  const then = snapshot.hashes;
  const now = hashSources(workspaceOf(snapshot), snapshot.scope, Object.keys(then));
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
  return !isAsItRan && !tests.some(mayRunPlugin);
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
  return projectsOf(workspace).flatMap(({ name, root, targets }) => {
    const target = targets.find((each) => each.name === 'test');
    const test = target && withArguments(target, args);
    if (!test || !mayRunPlugin(test)) return [];
    const config = configOf(test, root, workspace);
    return known.includes(name) || (config && namesPlugin(config)) ? [name] : [];
  });
}

/** Of the project's own files and these others, as far as they exist. */
function hashSources(
  workspace: string,
  scope: SourceScope,
  others: string[],
): SourceSnapshot['hashes'] {
  const projects = projectsOf(workspace);
  const roots = projects.map(({ root }) => pathIn(workspace, root));
  const hashes: SourceSnapshot['hashes'] = {};
  for (const file of union(ownFiles(workspace, scope, roots), others)) {
    const content = attempt(() => readFileSync(resolve(workspace, file)));
    if (Buffer.isBuffer(content)) hashes[file] = hash(content);
  }
  // Of angular.json only this project's tests count, so that other projects can come and go.
  const project = projects.find(({ name }) => name === scope.project);
  if (project) hashes[ANGULAR_JSON] = hash(JSON.stringify(testsOf(project)));
  return hashes;
}

/** A deleted file goes by its folder. A time in the future comes from another machine's clock. */
function wasEdited(file: string, since: number): boolean {
  const stat = (path: string): number | undefined =>
    statSync(path, { throwIfNoEntry: false })?.ctimeMs;
  const changedAt = Math.floor(stat(file) ?? stat(dirname(file)) ?? 0);
  return changedAt > since && changedAt <= Date.now();
}

function testsOf(project: Project | undefined): BuilderTarget[] {
  return project?.targets.filter((each) => each.name === 'test' || usableRunnerOf(each)) ?? [];
}

/** A builder that is not known here may run Karma too. */
function mayRunPlugin(target: BuilderTarget): boolean {
  return runnerOf(target) === undefined || usableRunnerOf(target) !== undefined;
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

function hash(content: string | Buffer): string {
  return digest('sha256', content, 'base64').slice(0, 12);
}
