import { join } from 'node:path';
import { trialSilenceMs, type FilePattern, type KarmaConfig } from './karma-server';
import { KINDS } from '../model/kinds';
import type { PageConfig } from '../model/messages';
import type { Settings } from '../model/options';

/** The built files. Each bundle that holds this module lies one folder below it. */
export const DIST: string = join(__dirname, '..');

export function browserScript(
  name: 'page' | 'attach' | 'host' | 'final-results' | 'runtime',
): string {
  return join(DIST, 'browser', `${name}.js`);
}

export function middlewarePrefix({ urlRoot }: KarmaConfig): string {
  return `${urlRoot}karma-flake/`;
}

/** The middleware's prefix, as the browser sees it. */
export function endpointOf(config: KarmaConfig): string {
  return (config.upstreamProxy?.path.slice(0, -1) ?? '') + middlewarePrefix(config);
}

/** Puts the plugin's scripts around Jasmine's, and gives the page its settings and its seed. */
export function setUpPage(config: KarmaConfig, settings: Settings): void {
  const pattern = (name: Parameters<typeof browserScript>[0]): FilePattern => ({
    pattern: browserScript(name).replaceAll('\\', '/'),
    included: true,
    served: true,
    watched: false,
  });
  const indexOf = (name: RegExp): number =>
    config.files.findIndex((file) => name.test(file.pattern));
  config.files.splice(indexOf(/karma-jasmine[\\/]lib[\\/]adapter\.js$/) + 1, 0, pattern('attach'));
  config.files.splice(Math.max(indexOf(/jasmine-core[\\/]jasmine\.js$/), 0), 0, pattern('page'));
  if (settings.retries > 0) {
    config.files.splice(indexOf(/browser\/attach\.js$/) + 1, 0, pattern('final-results'));
  }

  const flake: PageConfig = {
    kinds: settings.watched,
    trialKinds: KINDS.filter((kind) => settings.modes[kind] !== 'off'),
    cleanup: settings.cleanup,
    console: settings.console,
    maxObjects: settings.maxObjects,
    endpoint: endpointOf(config),
    idle: config.flakeDriver !== undefined,
  };
  config.client.flake = flake;
  // A large suite blocks a page for seconds while it loads. Karma's own page loads before the first
  // ping is due, but a trial's may load at any time, and must not lose the connection.
  config.pingTimeout = Math.max(config.pingTimeout || 0, trialSilenceMs(config));

  // Jasmine hashes the seed's text, and its older versions hash a number differently.
  const seed = settings.seed ?? config.client.jasmine?.seed?.toString();
  const random = settings.seed === undefined ? {} : { random: true };
  if (seed !== undefined) config.client.jasmine = { ...config.client.jasmine, ...random, seed };
}
