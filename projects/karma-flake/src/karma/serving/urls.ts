import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { KarmaConfig, KarmaInjector } from '../karma-server';

type UrlConfig = Pick<KarmaConfig, 'basePath' | 'urlRoot' | 'upstreamProxy'>;

/** The URL path under which the browser finds Karma. It ends in a slash. */
function rootOf({ urlRoot, upstreamProxy }: UrlConfig): string {
  return `${upstreamProxy?.path ?? '/'}${urlRoot.slice(1)}`;
}

/**
 * Relative to Karma's root, and not yet encoded. Karma compares the paths as text, so with a
 * `basePath` of `/app` it serves `/app-kit/a.js` as `base-kit/a.js`.
 */
function urlOfFile(file: string, basePath: string): string {
  return file.startsWith(basePath) ? `base${file.slice(basePath.length)}` : `absolute${file}`;
}

/**
 * The file behind a decoded URL path. A path such as `/base-kit/a.js` may as well be a proxy's or
 * webpack's, so it is Karma's only if Karma serves that file.
 */
export function fileOfUrl(
  path: string,
  config: UrlConfig,
  isServed: (file: string) => boolean,
): string | undefined {
  const root = rootOf(config);
  const url = path.startsWith(root) ? path.slice(root.length) : '';
  const [, area, rest = ''] = /^(base|absolute)(.*)$/.exec(url) ?? [];
  if (area === undefined) return undefined;
  const file = resolve(area === 'base' ? config.basePath + rest : rest);
  return /^(\/|[a-z]:)/i.test(rest) || isServed(file) ? file : undefined;
}

const RELATIVE_SCRIPT = /<script src="(\w[\w/.-]*\.js)"/g;

/** Angular's webpack builder names its bundles in a context page of its own. These are their URLs. */
export function scriptsOfCustomPage({ customContextFile }: KarmaConfig): string[] {
  const page = customContextFile ? readFileSync(customContextFile, 'utf8') : '';
  return [...page.matchAll(RELATIVE_SCRIPT)].map(([, url = '']) => url);
}

/** The encoded path that the browser makes of a URL relative to Karma's root. */
export function pathInBrowser(url: string, config: UrlConfig): string {
  return new URL(url, `http://karma${rootOf(config)}`).pathname;
}

/** The URL paths of the scripts that Karma's page is going to load, as far as Karma has them. */
export function expectedScripts(config: KarmaConfig, injector: KarmaInjector): string[] {
  const included = injector
    .get('fileList')
    .files.included.filter(({ path, isUrl }) => !isUrl && path.endsWith('.js'))
    .map(({ path }) => urlOfFile(path, config.basePath));
  return [...included, ...scriptsOfCustomPage(config)].map((url) => pathInBrowser(url, config));
}
