import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve, sep } from 'node:path';
import { maxBy } from 'lodash';
import { FlakeError } from '../model/flake-error';
import { HUNT_ERRORS } from './hunt-errors';
import { findWorkspace, readProjects, type AngularProject } from './angular-projects';
import { takeOption } from './arguments';

const KARMA_CONFIGS = ['js', 'cjs', 'ts'].flatMap((type) => [
  `karma.conf.${type}`,
  `.config/karma.conf.${type}`,
]);

/** One suite to build and run. */
export interface Target {
  /** Undefined in a plain Karma project. */
  project?: string;
  root: string;
  workspace: string;
  /** The project's own Karma config. */
  config?: string;
  /** The command as the user would type it, for the report. */
  command: string[];
  /** Node's arguments to run it once, with another Karma config. */
  nodeArgs(config: string): string[];
}

/** What `ng test`, or else `karma start`, would run in this folder with these arguments. */
export function findTargets(args: string[], cwd = process.cwd()): Target[] {
  const [first = '', ...others] = args;
  if (/\.[cm]?[jt]s$/.test(first) && !first.startsWith('-')) {
    if (existsSync(resolve(cwd, first))) return [plainKarma(first, others, cwd)];
  }
  const workspace = findWorkspace(cwd);
  const projects = workspace ? readProjects(workspace, args) : [];
  const ownConfig = KARMA_CONFIGS.find((name) => existsSync(join(cwd, name)));
  const around = projects.filter(({ root }) => root !== workspace && contains(root, cwd));
  const isAngulars = projects.some(({ karma }) => karma?.config === join(cwd, ownConfig ?? ''));
  const isApart = workspace !== cwd && around.length === 0 && !isAngulars;
  if (ownConfig && (isApart || projects.length === 0)) return [plainKarma(ownConfig, args, cwd)];
  if (!workspace) throw new FlakeError(HUNT_ERRORS.noProject(cwd));

  const { name, rest } = takeProject(args, projects);
  const current = name ?? maxBy(around, ({ root }) => root.length)?.name;
  const chosen = projects.filter((project) => current === undefined || project.name === current);
  const targets = chosen.flatMap((project) => ngTest(project, rest, workspace));
  if (targets.length === 0) throw new FlakeError(HUNT_ERRORS.notKarma(current));
  return targets;
}

/** The target whose folder holds the spec file, for a report that does not name its project. */
export function targetOfFile(targets: Target[], file: string | undefined): Target | undefined {
  const holding = targets.filter(({ root }) => file && contains(root, resolve(file)));
  return maxBy(holding, ({ root }) => root.length);
}

function takeProject(
  args: string[],
  projects: AngularProject[],
): { name?: string; rest: string[] } {
  const names = projects.map(({ name }) => name);
  const { value, rest } = takeOption(args, 'project');
  const at = rest.findIndex(
    (arg, i) =>
      !arg.startsWith('-') && (i === 0 || (names.includes(arg) && !takesValue(rest[i - 1]))),
  );
  const name = value ?? rest[at];
  if (name !== undefined && !names.includes(name)) {
    throw new FlakeError(HUNT_ERRORS.unknownProject(name, names));
  }
  return { name, rest: rest.filter((_, i) => i !== at) };
}

function takesValue(option = ''): boolean {
  return /^(-c|--(configuration|include|exclude|browsers|reporters|filter))$/.test(option);
}

function ngTest(
  { name, root, karma }: AngularProject,
  args: string[],
  workspace: string,
): Target[] {
  if (!karma) return [];
  const { config, configOption, coverageOption } = karma;
  let kept = takeOption(args, configOption).rest;
  // Coverage slows every trial, and would be written over the project's own.
  for (const option of ['watch', coverageOption]) {
    kept = takeOption(kept, option, { isSwitch: true }).rest;
  }
  const nodeArgs = (wrapper: string): string[] => [
    binOf('@angular/cli', 'bin/ng.js', workspace),
    ...['test', name, ...kept, '--watch=false', `--${coverageOption}=false`],
    `--${configOption}=${wrapper}`,
  ];
  return [
    { project: name, root, workspace, config, command: ['ng', 'test', name, ...args], nodeArgs },
  ];
}

function plainKarma(config: string, args: string[], cwd: string): Target {
  const kept = ['single-run', 'auto-watch'].reduce(
    (left, option) => takeOption(left, option, { isSwitch: true }).rest,
    args,
  );
  return {
    root: cwd,
    workspace: cwd,
    config: resolve(cwd, config),
    command: ['karma', 'start', config, ...args],
    nodeArgs: (wrapper) => [binOf('karma', 'bin/karma', cwd), 'start', wrapper, ...kept],
  };
}

function binOf(name: string, bin: string, workspace: string): string {
  try {
    return createRequire(join(workspace, 'package.json')).resolve(`${name}/${bin}`);
  } catch {
    throw new FlakeError(HUNT_ERRORS.notInstalled(name, workspace));
  }
}

function contains(folder: string, path: string): boolean {
  return (path + sep).startsWith(folder + sep);
}
