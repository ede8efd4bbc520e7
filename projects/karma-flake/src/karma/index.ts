import type {} from 'karma';
import { checkJasmine, servedJasmineVersion } from './jasmine-version';
import {
  runsInParent,
  type KarmaConfig,
  type KarmaInjector,
  type KarmaServer,
} from './karma-server';
import { FlakeError } from '../model/flake-error';
import type { FlakeOptions } from '../model/options';
import { createMiddleware } from './serving/middleware';
import { setUpPage } from './page-setup';
import { Plugin } from './plugin';
import { readOptions } from '../run/read-options';

declare module 'karma' {
  interface ConfigOptions {
    /** Options of karma-flake. */
    flake?: FlakeOptions;
  }
}

/** Time for Karma and the builder to print the error and end by themselves. */
const GRACE_MS = 1000;

function createPlugin(config: KarmaConfig, injector: KarmaInjector, server: KarmaServer): Plugin {
  try {
    const options = readOptions(config.flake, process.env, process.cwd());
    // A hunt consists of trials, so its specs get a window of their own.
    if (config.flakeDriver) config.client.runInParent = false;
    if (!config.frameworks.includes('jasmine')) {
      throw new FlakeError("it works with Jasmine only. Set frameworks: ['jasmine', 'flake'].");
    }
    // Jasmine's files must be in the list first, in whichever order the frameworks are named.
    injector.get('framework:jasmine');
    const tooOld = checkJasmine(servedJasmineVersion(config.files));
    if (tooOld && config.flakeDriver) throw new FlakeError(tooOld);
    if (tooOld) process.stdout.write(`karma-flake: ${tooOld}\n`);
    const noTrials = { settle: false, retries: 0, explain: false };
    const settings = tooOld || runsInParent(config) ? { ...options, ...noTrials } : options;
    // It reads the two lists, which may be wrong too. Karma must not be told of it before that.
    const plugin = new Plugin(config, settings, injector, server);
    setUpPage(config, settings);
    config.beforeMiddleware = ['flake', 'flake-trials', ...(config.beforeMiddleware ?? [])];
    config.reporters = [...config.reporters.filter((name) => name !== 'flake'), 'flake'];
    return plugin;
  } catch (error) {
    // Karma prints the stack, and ours would only bury the message.
    if (error instanceof FlakeError) error.stack = error.message = `karma-flake: ${error.message}`;
    endProcess(server);
    throw error;
  }
}

/** When a framework throws, Karma leaves its port open and a builder goes on watching the files. */
function endProcess(server: KarmaServer): void {
  server._boundServer?.close();
  setTimeout(() => process.exit(1), GRACE_MS).unref();
}

function factory<T>(inject: string[], create: (...args: never[]) => T): ['factory', () => T] {
  return ['factory', Object.assign(create, { $inject: inject })];
}

const karmaFlake: Record<string, ['factory', () => unknown]> = {
  'framework:flake': factory(['config', 'injector', 'emitter'], createPlugin),
  'middleware:flake': factory(
    ['framework:flake', 'config'],
    (plugin: Plugin, config: KarmaConfig) => createMiddleware(plugin.pages, config),
  ),
  'middleware:flake-trials': factory(
    ['framework:flake'],
    (plugin: Plugin) => plugin.trialFiles.middleware,
  ),
  'reporter:flake': factory(['framework:flake'], (plugin: Plugin) => ({
    adapters: [],
    onRunComplete: () => plugin.conclude(),
  })),
};

export = karmaFlake;
