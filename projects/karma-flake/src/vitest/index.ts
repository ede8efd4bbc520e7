import type { Plugin } from 'vitest/config';
import { FlakeError } from '../model/flake-error';
import { SETUP_VARIABLE } from '../model/hunt';
import { PLUGIN_NAME } from './project';
import { RunReporter } from './reporter';
import { checkProject, settingsOfRun, type VitestOptions } from './support';
import { SET_UP_ID, WorkerOrder } from './worker-order';

export type { VitestOptions };

/** For `plugins` in the Vitest config: records each worker's order, and explains a red run. */
export function karmaFlake(options: VitestOptions = {}): Plugin {
  const named = { name: PLUGIN_NAME, api: { options } };
  // A `karma-flake` command runs its own trials, and wants only the options.
  if (process.env[SETUP_VARIABLE]) return named;
  let order: WorkerOrder | undefined;
  return {
    ...named,
    resolveId: (id) => (id === SET_UP_ID ? id : undefined),
    load: (id) => (id === SET_UP_ID ? order?.setUpCode : undefined),
    configureVitest({ vitest, project }) {
      const settings = withPlainError(() => {
        checkProject(project);
        return settingsOfRun(options, process.env, process.cwd());
      });
      const own = (order = new WorkerOrder());
      const reporter = new RunReporter(project, settings, own);
      project.config.setupFiles.unshift(SET_UP_ID);
      vitest.config.reporters.push(reporter);
      vitest.onClose(own.remove);
      const start = vitest.start.bind(vitest);
      vitest.start = (filters) => start(filters).finally(() => reporter.conclude());
    },
  };
}

/** The builder prints the stack, and ours would only bury the message. */
function withPlainError<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof FlakeError) error.stack = error.message = `karma-flake: ${error.message}`;
    throw error;
  }
}
