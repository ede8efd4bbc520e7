import type { EventEmitter } from 'node:events';
import type {} from 'karma';
import { NEWEST_JASMINE, servedJasmineVersion, jasmineTooNew } from './jasmine-version';
import type { KarmaConfig, KarmaInjector } from './karma-server';
import { FlakeError } from '../model/flake-error';
import type { FlakeOptions } from '../model/options';
import { createMiddleware } from './serving/middleware';
import { middlewarePrefix, setUpPage } from './page-setup';
import { Plugin } from './plugin';
import { readOptions } from './read-options';

declare module 'karma' {
  interface ConfigOptions {
    /** Options of karma-flake. */
    flake?: FlakeOptions;
  }
}

function createPlugin(config: KarmaConfig, injector: KarmaInjector, emitter: EventEmitter): Plugin {
  try {
    const settings = readOptions(config.flake, process.env, process.cwd());
    if (!config.frameworks.includes('jasmine')) {
      throw new FlakeError("it works with Jasmine only. Set frameworks: ['jasmine', 'flake'].");
    }
    // Jasmine's files must be in the list first, in whichever order the frameworks are named.
    injector.get('framework:jasmine');
    const version = servedJasmineVersion(config.files);
    if (version && parseInt(version) > NEWEST_JASMINE) {
      throw new FlakeError(jasmineTooNew(version, NEWEST_JASMINE));
    }
    setUpPage(config, settings);
    config.beforeMiddleware = ['flake', 'flake-trials', ...(config.beforeMiddleware ?? [])];
    config.reporters = [...config.reporters.filter((name) => name !== 'flake'), 'flake'];
    return new Plugin(config, settings, injector, emitter);
  } catch (error) {
    // Karma prints the stack, and ours would only bury the message.
    if (error instanceof FlakeError) error.stack = error.message = `karma-flake: ${error.message}`;
    throw error;
  }
}

function factory<T>(inject: string[], create: (...args: never[]) => T): ['factory', () => T] {
  return ['factory', Object.assign(create, { $inject: inject })];
}

const karmaFlake: Record<string, ['factory', () => unknown]> = {
  'framework:flake': factory(['config', 'injector', 'emitter'], createPlugin),
  'middleware:flake': factory(
    ['framework:flake', 'config'],
    (plugin: Plugin, config: KarmaConfig) =>
      createMiddleware(plugin.pages, middlewarePrefix(config)),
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
