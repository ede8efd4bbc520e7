// What karma-flake can and cannot do under Vitest.
import type { TestProject } from 'vitest/node';
import { FlakeError } from '../model/flake-error';
import type { FlakeOptions, Settings } from '../model/options';
import { printable } from '../model/text';
import { readOptions } from '../run/read-options';
import { VITEST_DIALECT } from './dialect';
import { isTooOld } from './version';

/** Those of the `flake` options that work under Vitest. `mode` cannot be `'fail'`. */
export type VitestOptions = Pick<
  FlakeOptions,
  'mode' | 'dir' | 'ignore' | 'explain' | 'console' | 'maxObjects' | 'history' | 'showAll'
>;

export const ISOLATED = 'Vitest isolates the files here, so only orders within a file are tried.';

/** Of a test run. Throws for an option or a variable that only Karma's runs have. */
export function settingsOfRun(options: unknown, env: NodeJS.ProcessEnv, root: string): Settings {
  const settings = readOptions(options, env, root);
  const { baseline, quarantine } = Object(options) as FlakeOptions;
  const asked = Object.entries({
    "'fail' mode": Object.values(settings.modes).includes('fail'),
    retries: settings.retries > 0 || settings.failOnFlaky,
    cleanup: settings.cleanup,
    'a deep run': settings.isDeep,
    "a seed (use Vitest's own sequence.seed)": settings.seed !== undefined,
    'a baseline': baseline !== undefined,
    'a quarantine list': quarantine !== undefined,
  }).find(([, isAsked]) => isAsked);
  if (asked)
    throw notSupported(asked[0], 'Take it out of the options and the KARMA_FLAKE_ variables.');
  return { ...settings, watched: [], dialect: VITEST_DIALECT };
}

/** Throws if its trials could not run as its own runs do. */
export function checkProject({ config, vitest }: TestProject): void {
  if (isTooOld(vitest.version))
    throw new FlakeError(
      `This is Vitest ${printable(vitest.version)}. Install Vitest 4.1 or later.`,
    );
  if (config.browser.enabled)
    throw notSupported('browser mode', 'Run the specs in jsdom or happy-dom.');
  if (config.environment === 'node' || config.environment === 'edge-runtime')
    throw notSupported(`the environment "${config.environment}"`, 'Use jsdom or happy-dom.');
  if (config.runner) throw notSupported('a custom runner', 'Take "runner" out of the config.');
}

export function isolatesFiles({ config }: TestProject): boolean {
  return config.isolate || config.pool.startsWith('vm');
}

export function notSupported(what: string, cure: string): FlakeError {
  return new FlakeError(`Under Vitest, karma-flake does not support ${what}. ${cure}`);
}
