// The Karma config that `hunt` and `replay` run with. It wraps the project's own.
import { createRequire } from 'node:module';
import { difference } from 'lodash';
import { CommandLink, exitOnSignal } from '../../run/launch/command-link';
import type { KarmaInjector } from '../karma-server';
import { chooseLauncher } from './browser';
import { freePort } from './emulate';
import { loadProjectConfig, type ConfigBuilder } from './project-config';
import { remoteDriver } from './remote-driver';

const NAME = 'flake-hunt';
/** Twelve days. The socket adds to it, and a timer of 2 ** 31 ms or more fires at once. */
const NEVER_MS = 2 ** 30;

interface KarmaLauncher {
  areAllCaptured(): boolean;
}

export default async function huntConfig(config: ConfigBuilder): Promise<void> {
  const command = new CommandLink();
  await command.passingOnErrors(() => configure(config, command));
  command.tell({ type: 'configured' });
  command.socket.unref();
}

async function configure(config: ConfigBuilder, command: CommandLink): Promise<void> {
  const { setup } = command;
  // What the command line or angular.json sets is here already, and wins over any config file.
  const given = { browsers: [...config.browsers], reporters: [...config.reporters] };
  await loadProjectConfig(config, setup);
  const devToolsPort = setup.devTools ? await freePort() : undefined;
  const browser = given.browsers[0] ?? config.browsers[0];
  const launcher = chooseLauncher(browser, config, { ...setup, devToolsPort });
  // `set` would keep the project's launchers, and one of them may have the name of our base.
  config.customLaunchers = launcher.custom;

  let isCaptured = (): boolean => false;
  // Frameworks run once the config is final, so what this one sets wins over the command line.
  const framework = (injector: KarmaInjector): void => {
    isCaptured = () => (injector.get('launcher') as object as KarmaLauncher).areAllCaptured();
    config.browsers = Array<string>(launcher.jobs).fill(launcher.name);
    config.reporters = difference(config.reporters, given.reporters);
    // Trials do their own watching, by --hang-after. A busy or paused page answers no ping.
    config.set({
      pingTimeout: NEVER_MS,
      browserNoActivityTimeout: 0,
      browserDisconnectTimeout: NEVER_MS,
    });
    // The plugin takes the last of these for the project's config, and Karma has added this file.
    config.exclude = config.exclude.slice(0, -1);
    // Karma is about to handle the signal itself.
    process.off('SIGTERM', exitOnSignal);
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
        [`framework:${NAME}`]: ['factory', Object.assign(framework, { $inject: ['injector'] })],
      },
    ],
    // The project's reporters would write coverage and result files.
    reporters: [],
    browserConsoleLogOptions: { terminal: false, path: '' },
    logLevel: config.LOG_WARN,
    colors: false,
    concurrency: launcher.jobs,
    singleRun: true,
    autoWatch: false,
    client: { jasmine: { stopOnSpecFailure: false, failFast: false } },
    retryLimit: setup.window === 'visible' ? 0 : Number.MAX_SAFE_INTEGER,
    // The detectors name the suspects, even if they are off in everyday runs.
    flake: config.flake?.mode === 'off' ? { mode: 'warn' } : {},
    flakeDriver: remoteDriver({
      command,
      jobs: launcher.jobs,
      devToolsPort: launcher.devToolsPort,
      dir: config.flake?.dir,
      isCaptured: () => isCaptured(),
    }),
  });
}
