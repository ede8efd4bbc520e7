import { resolve } from 'node:path';
import { readFileSync } from 'node:fs';
import type { KarmaConfig, KarmaInjector } from '../karma-server';

// Karma serves a file under `base/` if it lies in `basePath`, and otherwise under `absolute`.

/** Relative to Karma's `urlRoot`, and not yet encoded. */
export function urlOfFile(file: string, basePath: string): string {
  return file.startsWith(basePath) ? `base${file.slice(basePath.length)}` : `absolute${file}`;
}

/** Takes a decoded path. Undefined if it is none of Karma's files, such as one of webpack's. */
export function fileOfUrl(path: string, basePath: string): string | undefined {
  const [, area, rest = ''] = /\/(base\/|absolute)(.*)$/.exec(path) ?? [];
  if (area === undefined) return undefined;
  return area === 'absolute' ? resolve(rest) : resolve(basePath, rest);
}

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
