import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isMatch, kebabCase, maxBy, memoize, partition, sortBy, takeWhile } from 'lodash';
import { FlakeError } from '../model/flake-error';
import { afterDashes } from '../model/shell';
import { printable } from '../model/text';
import {
  indexOfKarmaConfig,
  takeOption,
  takeProject,
  withoutOptions,
  withoutSwitches,
} from './arguments';
import { binOf, contains, workspaceAround } from './folders';
import { NX_SINGLE_RUN, readNxProjects } from './nx';
import { namesPlugin } from './plugin-in-config';
import {
  ANGULAR_JSON,
  configOf,
  optionNames,
  projectNamed,
  readAngularJson,
  usableRunnerOf,
  withArguments,
  type BuilderTarget,
  type Project,
  type RunnerName,
} from './projects';

const CONFIG_EXAMPLE = `after --, such as: ${afterDashes(['path/to/karma.conf.js'])}`;
const KARMA_CONFIGS = ['js', 'cjs', 'ts'].flatMap((type) => [
  `karma.conf.${type}`,
  `.config/karma.conf.${type}`,
]);

const CONFIGURATION = ['configuration', 'c'];

/** One suite to build and run. */
export interface Target {
  /** Undefined in a plain Karma project. */
  project?: string;
  runner: RunnerName;
  root: string;
  workspace: string;
  /** The project's own config of that runner. */
  config?: string;
  /** The projects that a command would also take, if they were named. */
  leftOut?: string[];
  /** The command as the user would type it, for the report. */
  command: string[];
  /** What the command needs in order to run the specs just once. */
  singleRunFlags: string[];
  /** Node's arguments to run it once, with another config. */
  nodeArgs(config: string): string[];
}

type Start = Pick<Target, 'command' | 'singleRunFlags' | 'nodeArgs'>;

/** A project's test target, with the user's arguments for it. */
interface Task {
  project: string;
  test: BuilderTarget;
  args: string[];
  workspace: string;
}

/**
 * What `ng test`, `nx run` or else `karma start` would run in this folder with these arguments. Of
 * a project with targets for both runners, it takes the preferred one's.
 */
export function findTargets(
  args: readonly string[],
  cwd = process.cwd(),
  preferred: RunnerName = 'Karma',
): Target[] {
  const at = indexOfKarmaConfig(args);
  const given = args[at];
  if (given && existsSync(resolve(cwd, given)))
    return [plainKarma(given, args.toSpliced(at, 1), cwd)];
  const workspace = workspaceAround(cwd) ?? cwd;
  const { tool, projects } = readWorkspace(workspace);
  const names = projects.map(({ name }) => name);
  const leading = takeWhile(args, (arg) => names.includes(arg));
  if (leading.length > 1) {
    return leading.flatMap((name) =>
      findTargets([name, ...args.slice(leading.length)], cwd, preferred),
    );
  }
  const { project: named, target, rest } = takeProject(args, names);
  const targets = projects.flatMap((project) => {
    const test = testTargetOf(project, target, rest, preferred);
    const runner = test && usableRunnerOf(test);
    if (!test || !runner) return [];
    const config = configOf(test, project.root, workspace);
    const task = { project: project.name, test, args: rest, workspace };
    const start = tool === 'nx' ? nxRun(task) : ngTest(task, projects.length > 1);
    return {
      project: project.name,
      runner,
      root: resolve(workspace, project.root),
      workspace,
      config,
      ...start,
    };
  });
  const around = projects.filter(
    ({ root }) => resolve(workspace, root) !== workspace && contains(resolve(workspace, root), cwd),
  );

  const ownConfig = KARMA_CONFIGS.find((name) => existsSync(join(cwd, name)));
  const isForBuilder = targets.some(({ config }) => config === join(cwd, ownConfig ?? ''));
  const isApart = workspace !== cwd && around.length === 0;
  // An Nx task can be any command, `karma start` too.
  const hasBuilder = targets.some(({ root }) => contains(root, cwd) || contains(cwd, root));
  const isPlain = projects.length === 0 || isApart || (tool === 'nx' && !named && !hasBuilder);
  if (ownConfig && !isForBuilder && isPlain) return [plainKarma(ownConfig, args, cwd)];
  if (projects.length === 0) {
    throw new FlakeError(
      `There is no Angular or Nx project or karma.conf.js for ${printable(cwd)}. Run the command in the ` +
        `project's folder, or name the Karma config ${CONFIG_EXAMPLE}`,
    );
  }

  const current = named ? projectNamed(named, projects) : maxBy(around, ({ root }) => root.length);
  const chosen = targets.filter(({ project }) => !current || project === current.name);
  if (chosen.length > 0) return withoutUnaskedVitest(chosen);
  throw new FlakeError(
    `${current ? `The project "${printable(current.name)}" does not run` : 'No project here runs'} ` +
      `its tests in Karma or Vitest through one of Angular's builders. For plain Karma, name its config ${CONFIG_EXAMPLE}`,
  );
}

/** Beside projects that run Karma, one that runs Vitest counts only if its config has the plugin. */
function withoutUnaskedVitest(targets: Target[]): Target[] {
  if (!targets.some(({ runner }) => runner === 'Karma')) return targets;
  const [asked, others] = partition(
    targets,
    ({ runner, config }) => runner === 'Karma' || (config && namesPlugin(config)),
  );
  const leftOut = others.flatMap(({ project }) => project ?? []);
  return leftOut.length > 0 ? asked.map((target) => ({ ...target, leftOut })) : asked;
}

/** The target whose folder holds the spec file, for a report that does not name its project. */
export function targetOfFile(targets: Target[], file: string | undefined): Target | undefined {
  const holding = targets.filter(({ root }) => file && contains(root, resolve(file)));
  return maxBy(holding, ({ root }) => root.length);
}

/** Listing Nx's projects takes seconds, and a report asks once for each of them. */
const readNxProjectsOnce = memoize(readNxProjects);

function readWorkspace(folder: string): { tool?: 'ng' | 'nx'; projects: Project[] } {
  const has = (file: string): boolean => existsSync(join(folder, file));
  if (has(ANGULAR_JSON)) return { tool: 'ng', projects: readAngularJson(folder) };
  return has('nx.json') ? { tool: 'nx', projects: readNxProjectsOnce(folder) } : { projects: [] };
}

/** The target of that name, or else `test`, or else the first, among those of the preferred runner. */
function testTargetOf(
  project: Project,
  name: string | undefined,
  args: string[],
  preferred: RunnerName,
): BuilderTarget | undefined {
  const usable = project.targets
    .map((target) => withArguments(target, args))
    .filter(usableRunnerOf);
  if (name) return usable.find((target) => target.name === name);
  return sortBy(usable, [
    (target) => usableRunnerOf(target) !== preferred,
    (target) => target.name !== 'test',
  ])[0];
}

function ngTest(task: Task, isOneOfMany: boolean): Start {
  const { project, test, args, workspace } = task;
  const isUsual = test.name === 'test';
  const words = isUsual ? ['test', project] : ['run', specifierOf(task)];
  const given = isUsual ? args : withoutOptions(args, CONFIGURATION);
  return {
    command: ['ng', ...(isUsual && !isOneOfMany ? ['test'] : words), ...given],
    singleRunFlags: ['--watch=false'],
    nodeArgs: (config) => [
      binOf('@angular/cli', 'ng', workspace),
      ...[...words, ...forHunt(test, withoutSwitches(given, ['watch']), config), '--watch=false'],
    ],
  };
}

function nxRun(task: Task): Start {
  const given = withoutSwitches(withoutOptions(task.args, CONFIGURATION), [
    'watch',
    'skip-nx-cache',
  ]);
  const words = ['run', specifierOf(task), ...NX_SINGLE_RUN];
  return {
    command: ['nx', ...words, ...given],
    singleRunFlags: [],
    nodeArgs: (config) => [
      binOf('nx', 'nx', task.workspace),
      ...words,
      ...forHunt(task.test, given, config),
    ],
  };
}

/** `app:test` or `app:test:ci`. */
function specifierOf({ project, test, args }: Task): string {
  const configuration = CONFIGURATION.map((name) => takeOption(args, name).value).find(Boolean);
  return [project, test.name, configuration].filter(Boolean).join(':');
}

/**
 * Coverage is off: it slows every trial, and would be written over the project's own. Source maps
 * are on, since a verdict and a fix need lines. The `unit-test` builder has no option for them.
 */
function forHunt({ builder, options }: BuilderTarget, args: string[], wrapper: string): string[] {
  const { config, coverage } = optionNames(builder);
  const { value: asked, rest } = takeOption(args, 'sourceMap', { isSwitch: true });
  const { sourceMap = true } = options;
  const isUnlinked = [{ scripts: false }, { hidden: true }].some((off) =>
    isMatch(Object(sourceMap), off),
  );
  const isMapped = sourceMap && !isUnlinked;
  const turnsMapsOn = asked !== undefined || (builder.endsWith(':karma') && !isMapped);
  return [
    ...withoutSwitches(withoutOptions(rest, [config]), [coverage]),
    ...(turnsMapsOn ? ['--source-map=true'] : []),
    `--${kebabCase(coverage)}=false`,
    `--${kebabCase(config)}=${wrapper}`,
  ];
}

function plainKarma(config: string, args: readonly string[], cwd: string): Target {
  const kept = withoutSwitches(args, ['single-run', 'auto-watch']);
  return {
    runner: 'Karma',
    root: cwd,
    workspace: cwd,
    config: resolve(cwd, config),
    command: ['karma', 'start', config, ...args],
    singleRunFlags: ['--single-run'],
    nodeArgs: (wrapper) => [binOf('karma', 'karma', cwd), 'start', wrapper, ...kept],
  };
}
