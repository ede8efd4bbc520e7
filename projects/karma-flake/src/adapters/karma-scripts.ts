import { readFileSync } from 'node:fs';
import type { KarmaConfig, KarmaInjector } from './karma-server';
import { urlOfFile } from './karma-urls';

/** Angular's webpack builder names its bundles in a context page of its own. */
const RELATIVE_SCRIPT = /<script src="(\w[\w/.-]*\.js)"/g;

/** The URL paths of the scripts that Karma's page is going to load, as far as Karma has them. */
export function expectedScripts(config: KarmaConfig, injector: KarmaInjector): string[] {
  const { basePath, urlRoot, upstreamProxy, customContextFile } = config;
  const included = injector
    .get('fileList')
    .files.included.filter(({ path, isUrl }) => !isUrl && path.endsWith('.js'))
    .map(({ path }) => urlOfFile(path, basePath));
  const page = customContextFile ? readFileSync(customContextFile, 'utf8') : '';
  const named = [...page.matchAll(RELATIVE_SCRIPT)].map(([, path = '']) => path);
  const root = `http://karma${upstreamProxy?.path ?? '/'}${urlRoot.slice(1)}`;
  return [...included, ...named].map((path) => new URL(path, root).pathname);
}
