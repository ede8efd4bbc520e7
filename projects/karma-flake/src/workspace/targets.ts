import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { kebabCase, maxBy } from 'lodash';
import { FlakeError } from '../model/flake-error';
import { printable } from '../model/text';
import { takeOption, takeProject, withoutSwitches } from './arguments';
import { contains, workspaceAround } from './folders';
import {
  ANGULAR_JSON,
  karmaConfigOf,
  optionNames,
  projectNamed,
  readAngularJson,
  runnerOf,
  withArguments,
  type Project,
} from './projects';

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
  /** What the command needs in order to run the specs just once. */
  singleRunFlags: string[];
  /** Node's arguments to run it once, with another Karma config. */
  nodeArgs(config: string): string[];
}

/** What `ng test`, or else `karma start`, would run in this folder with these arguments. */
export function findTargets(args: readonly string[], cwd = process.cwd()): Target[] {
  const [first = '', ...others] = args;
  if (/^[^-].*\.[cm]?[jt]s$/.test(first) && existsSync(resolve(cwd, first))) {
    return [plainKarma(first, others, cwd)];
  }
  const workspace = workspaceAround(cwd) ?? cwd;
  const projects = existsSync(join(workspace, ANGULAR_JSON)) ? readAngularJson(workspace) : [];
  const names = projects.map(({ name }) => name);
  const { project: named, rest } = takeProject(args, names);
  const targets = projects.flatMap((project) =>
    ngTest(project, rest, workspace, projects.length > 1),
  );
  const around = projects.filter(
    ({ root }) => resolve(workspace, root) !== workspace && contains(resolve(workspace, root), cwd),
  );

  const ownConfig = KARMA_CONFIGS.find((name) => existsSync(join(cwd, name)));
  const isAngulars = targets.some(({ config }) => config === join(cwd, ownConfig ?? ''));
  const isApart = workspace !== cwd && around.length === 0 && !isAngulars;
  if (ownConfig && (isApart || projects.length === 0)) return [plainKarma(ownConfig, args, cwd)];
  if (projects.length === 0) {
    throw new FlakeError(
      `There is no Angular project or karma.conf.js for ${printable(cwd)}. Run the command in the ` +
        "project's folder, or name the Karma config after --, such as: -- path/to/karma.conf.js",
    );
  }

  const current = named ? projectNamed(named, projects) : maxBy(around, ({ root }) => root.length);
  const chosen = targets.filter(({ project }) => !current || project === current.name);
  if (chosen.length > 0) return chosen;
  throw new FlakeError(
    `${current ? `The project "${printable(current.name)}" does not run` : 'No project here runs'} ` +
      'its tests in Karma, and karma-flake works only with Karma and Jasmine.',
  );
}

/** The target whose folder holds the spec file, for a report that does not name its project. */
export function targetOfFile(targets: Target[], file: string | undefined): Target | undefined {
  const holding = targets.filter(({ root }) => file && contains(root, resolve(file)));
  return maxBy(holding, ({ root }) => root.length);
}

function ngTest(
  project: Project,
  args: string[],
  workspace: string,
  isOneOfMany: boolean,
): Target[] {
  const { name, root, targets } = project;
  const declared = targets.find((target) => target.name === 'test');
  const test = declared && withArguments(declared, args);
  if (!test || runnerOf(test) !== 'Karma') return [];
  const options = optionNames(test.builder);
  // Coverage slows every trial, and would be written over the project's own.
  const kept = withoutSwitches(takeOption(args, options.config).rest, ['watch', options.coverage]);
  return [
    {
      project: name,
      root: resolve(workspace, root),
      workspace,
      config: karmaConfigOf(test, root, workspace),
      command: ['ng', 'test', ...(isOneOfMany ? [name] : []), ...args],
      singleRunFlags: ['--watch=false'],
      nodeArgs: (wrapper) => [
        binOf('@angular/cli', 'bin/ng.js', workspace),
        ...['test', name, ...kept, '--watch=false', `--${kebabCase(options.coverage)}=false`],
        `--${kebabCase(options.config)}=${wrapper}`,
      ],
    },
  ];
}

function plainKarma(config: string, args: readonly string[], cwd: string): Target {
  const kept = withoutSwitches(args, ['single-run', 'auto-watch']);
  return {
    root: cwd,
    workspace: cwd,
    config: resolve(cwd, config),
    command: ['karma', 'start', config, ...args],
    singleRunFlags: ['--single-run'],
    nodeArgs: (wrapper) => [binOf('karma', 'bin/karma', cwd), 'start', wrapper, ...kept],
  };
}

function binOf(name: string, bin: string, workspace: string): string {
  try {
    return createRequire(join(workspace, 'package.json')).resolve(`${name}/${bin}`);
  } catch {
    throw new FlakeError(
      `${name} is not installed in ${printable(workspace)}. Install the project's packages first.`,
    );
  }
}
