import { replaceMember } from './jasmine';

/** Adds a reporter that stays when a set-up file calls `clearReporters()`. */
export function addLastingReporter(reporter: jasmine.CustomReporter): void {
  const env = jasmine.getEnv();
  const clearReporters = env.clearReporters.bind(env);
  replaceMember(env, 'clearReporters', () => {
    clearReporters();
    env.addReporter(reporter);
  });
  env.addReporter(reporter);
}

/**
 * Makes Jasmine wait for `prepare` before it runs. Plugins such as karma-requirejs replace Karma's
 * `loaded` or `start`, but every way to start a run ends in `execute`.
 */
export function beforeExecute(
  prepare: () => Promise<void>,
  onError: (error: unknown) => void,
): void {
  const env = jasmine.getEnv();
  const execute = env.execute.bind(env) as (...args: unknown[]) => unknown;
  replaceMember(env, 'execute', (async (...args: unknown[]) => {
    await prepare();
    try {
      return execute(...args);
    } catch (error) {
      return onError(error);
    }
  }) as typeof env.execute);
}
