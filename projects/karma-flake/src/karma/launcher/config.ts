// The Karma config that `hunt` and `replay` run with. It wraps the project's own.
import { EventEmitter, on, once } from 'node:events';
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { difference } from 'lodash';
import { FlakeError } from '../../model/flake-error';
import { SETUP_VARIABLE, type FromKarma, type KarmaSetup, type ToKarma } from '../../model/hunt';
import type { KarmaInjector } from '../karma-server';
import { chooseLauncher } from './browser';
import { Channel, type LauncherSetup } from './channel';
import { loadProjectConfig, type ConfigBuilder } from './project-config';
import { remoteDriver, type DriverSetup } from './remote-driver';

const NAME = 'flake-hunt';
/** Twelve days. The socket adds to it, and a timer of 2 ** 31 ms or more fires at once. */
const NEVER_MS = 2 ** 30;

interface KarmaLauncher {
  areAllCaptured(): boolean;
}

export default async function huntConfig(config: ConfigBuilder): Promise<void> {
  const setup = JSON.parse(process.env[SETUP_VARIABLE] ?? '') as LauncherSetup;
  const socket = connect(setup.channel);
  await once(socket, 'connect');
  const inbox = new EventEmitter();
  const requests = on(inbox, 'request') as AsyncIterable<[ToKarma]>;
  const channel = new Channel<ToKarma, FromKarma>(socket, (each) => inbox.emit('request', each));
  try {
    await configure(config, setup, { requests, tell: (message) => channel.send(message) });
    channel.send({ type: 'configured' });
    socket.unref();
  } catch (error) {
    if (!(error instanceof FlakeError)) throw error;
    channel.send({ type: 'error', message: error.message });
    // The command ends this process once it has read the message.
    await once(socket, 'close');
    throw error;
  }
}

async function configure(
  config: ConfigBuilder,
  setup: KarmaSetup,
  command: Pick<DriverSetup, 'requests' | 'tell'>,
): Promise<void> {
  // What the command line or angular.json sets is here already, and wins over any config file.
  const given = { browsers: [...config.browsers], reporters: [...config.reporters] };
  await loadProjectConfig(config, setup);
  const launcher = chooseLauncher(given.browsers[0] ?? config.browsers[0], config, setup);

  let isCaptured = (): boolean => false;
  // Frameworks run once the config is final.
  const framework = (injector: KarmaInjector): void => {
    isCaptured = () => (injector.get('launcher') as object as KarmaLauncher).areAllCaptured();
    config.browsers = Array<string>(launcher.jobs).fill(launcher.name);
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
        [`framework:${NAME}`]: ['factory', Object.assign(framework, { $inject: ['injector'] })],
      },
    ],
    customLaunchers: launcher.custom,
    // The project's reporters would write coverage and result files.
    reporters: [],
    browserConsoleLogOptions: { terminal: false, path: '' },
    logLevel: config.LOG_WARN,
    colors: false,
    concurrency: launcher.jobs,
    singleRun: true,
    autoWatch: false,
    client: { jasmine: { stopOnSpecFailure: false, failFast: false } },
    // Trials do their own watching, by --hang-after. A busy or paused page answers no ping.
    pingTimeout: NEVER_MS,
    browserNoActivityTimeout: 0,
    browserDisconnectTimeout: NEVER_MS,
    retryLimit: setup.window === 'visible' ? 0 : Number.MAX_SAFE_INTEGER,
    // The detectors name the suspects, even if they are off in everyday runs.
    flake: config.flake?.mode === 'off' ? { mode: 'warn' } : {},
    flakeDriver: remoteDriver({
      ...command,
      jobs: launcher.jobs,
      profile: launcher.profile,
      dir: config.flake?.dir,
      isCaptured: () => isCaptured(),
    }),
  });
}
