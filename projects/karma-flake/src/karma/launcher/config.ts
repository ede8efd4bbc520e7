// The Karma config that `hunt` and `replay` run with. It wraps the project's own.
import { createRequire } from 'node:module';
import { difference } from 'lodash';
import { FlakeError } from '../../model/flake-error';
import { SETUP_VARIABLE, type KarmaSetup } from '../../model/hunt';
import { chooseLauncher } from './browser';
import { loadProjectConfig, type ConfigBuilder } from './project-config';
import { remoteDriver, tell } from './remote-driver';

const NAME = 'flake-hunt';
const CLOSE_MS = 4000;
const NEVER_MS = 2 ** 31 - 1;

export default async function huntConfig(config: ConfigBuilder): Promise<void> {
  // The command may have been killed, during the build or later.
  const stop = (): void => {
    process.kill(process.pid, 'SIGTERM');
    // Karma closes its browser, but then waits for that browser to reconnect.
    setTimeout(() => process.exit(1), CLOSE_MS).unref();
  };
  if (!process.connected) stop();
  process.once('disconnect', stop).channel?.unref();
  try {
    await configure(config, JSON.parse(process.env[SETUP_VARIABLE] ?? '') as KarmaSetup);
    tell({ type: 'configured' });
  } catch (error) {
    if (error instanceof FlakeError) tell({ type: 'error', message: error.message });
    throw error;
  }
}

async function configure(config: ConfigBuilder, setup: KarmaSetup): Promise<void> {
  // What the command line or angular.json sets is here already, and wins over any config file.
  const given = { browsers: [...config.browsers], reporters: [...config.reporters] };
  await loadProjectConfig(config, setup);
  const launcher = chooseLauncher(given.browsers[0] ?? config.browsers[0], config, setup);

  const haveTheLastWord = (): void => {
    config.browsers = [launcher.name];
    config.reporters = difference(config.reporters, given.reporters);
  };
  // karma-parallel would split the suite between browsers.
  const frameworks = difference(config.frameworks, ['parallel']);
  if (!frameworks.includes('flake')) frameworks.push('flake');
  config.set({
    frameworks: [NAME, ...frameworks],
    plugins: [
      ...config.plugins,
      createRequire(__filename)('./index.js'),
      {
        [`framework:${NAME}`]: ['factory', Object.assign(haveTheLastWord, { $inject: [] })],
      },
    ],
    customLaunchers: launcher.custom,
    // The project's reporters would write coverage and result files.
    reporters: [],
    browserConsoleLogOptions: { terminal: false, path: '' },
    logLevel: config.LOG_WARN,
    colors: false,
    singleRun: true,
    autoWatch: false,
    client: { jasmine: { stopOnSpecFailure: false, failFast: false } },
    // Fresh pages do their own watching for hangs and crashes.
    browserNoActivityTimeout: 0,
    browserDisconnectTimeout: NEVER_MS,
    retryLimit: setup.window === 'visible' ? 0 : Number.MAX_SAFE_INTEGER,
    // The detectors name the suspects, even if they are off in everyday runs.
    flake: config.flake?.mode === 'off' ? { mode: 'warn' } : {},
    flakeDriver: remoteDriver(launcher.profile, config.flake?.dir),
  });
}
