import { basename, resolve } from 'node:path';
import { maxBy } from 'lodash';
import { takeProject } from './arguments';
import { contains, workspaceAround } from './folders';
import { NX_SINGLE_RUN } from './nx';
import { configOf, readAngularJson, withArguments } from './projects';

/** What Karma's process knows about itself. */
export interface TestProcess {
  argv: readonly string[];
  env: NodeJS.ProcessEnv;
  /** Default: this process's. */
  cwd?: string;
  /** Default: this process's. Newer Angular CLIs end it with the project that they are testing. */
  title?: string;
  /** The full path of the Karma config. Karma itself keeps it only as the last of `exclude`. */
  configFile?: string;
  basePath?: string;
  /** The run's spec files, once they are known. They tell apart projects that share a config. */
  specFiles?: readonly string[];
}

export interface TestContext {
  /** Undefined in plain Karma, and where nothing tells which of several projects is running. */
  project?: string;
  /** Repeats this run. Where `ng test` covers several projects, it names just this one. */
  command: string[];
}

/** Which project this process is testing, and how a user would start it again. Never throws. */
export function testContext(running: TestProcess): TestContext {
  const [, script = '', ...args] = running.argv;
  const tool = basename(script).replace(/\.[cm]?js$/, '');
  const project = running.env['NX_TASK_TARGET_PROJECT'] || undefined;
  if (tool === 'karma') return { project, command: [tool, ...args] };
  if (tool === 'ng') {
    try {
      return angularContext(args, running);
    } catch {
      // angular.json may be in the middle of an edit.
      return { command: [tool, ...args] };
    }
  }
  if (!project) return { command: ['ng', 'test'] };

  // Nx gives its task the options in a message, which is gone by now.
  const { NX_TASK_TARGET_TARGET: target = 'test', NX_TASK_TARGET_CONFIGURATION } = running.env;
  const task = [project, target, NX_TASK_TARGET_CONFIGURATION].filter(Boolean).join(':');
  return { project, command: ['nx', 'run', task, ...NX_SINGLE_RUN] };
}

function angularContext([verb = '', ...args]: string[], running: TestProcess): TestContext {
  const { cwd = process.cwd(), title = process.title, configFile, basePath } = running;
  const workspace = workspaceAround(cwd) ?? cwd;
  const projects = readAngularJson(workspace);
  const names = projects.map(({ name }) => name);
  const command = ['ng', verb, ...args];
  const named = takeProject(args, names).project;
  if (named !== undefined) return { project: named, command };

  const tested = projects.flatMap(({ name, root, targets }) => {
    const test = targets.find((target) => target.name === 'test');
    if (!test) return [];
    const config = configOf(withArguments(test, args), root, workspace);
    return { name, root: resolve(workspace, root), config };
  });
  if (tested.length === 1) return { project: tested[0]?.name, command };

  const ownerOf = (path: string): string | undefined => {
    const around = tested.filter(({ root }) => contains(root, resolve(cwd, path)));
    return maxBy(around, ({ root }) => root.length)?.name;
  };
  const withThisConfig = tested.filter(({ config }) =>
    configFile ? config === resolve(configFile) : config && resolve(config, '..') === basePath,
  );
  const project =
    tested.find(({ name }) => title.endsWith(` (${name})`))?.name ??
    (withThisConfig.length === 1 ? withThisConfig[0]?.name : undefined) ??
    running.specFiles?.map(ownerOf).find(Boolean);
  return project ? { project, command: ['ng', verb, project, ...args] } : { command };
}
