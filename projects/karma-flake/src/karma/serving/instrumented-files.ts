import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { INSTRUMENTED_QUERY, type Reach } from '../../model/variables';
import type { InstrumentedBuild } from '../../sources/variables/instrumented-build';
import type { KarmaConfig } from '../karma-server';
import { endpointOf } from '../page-setup';
import { pathInBrowser } from './urls';

const SCRIPT_SOURCE = /(<script [^>]*src=")([^"]+)/g;

/**
 * Serves the instrumented copies of one build's scripts. A copy's URL is its script's with a query,
 * so the browser can keep both, and a page that does not ask for a copy never gets one.
 */
export class InstrumentedFiles {
  private readonly token = randomUUID().slice(0, 8);

  constructor(
    private readonly config: KarmaConfig,
    private readonly build: () => InstrumentedBuild | undefined,
  ) {}

  /** Makes Karma's context page load the copies. */
  inPage(html: string, reach: Reach): string {
    const numbers = this.build()?.pathsFor(reach) ?? new Map<string, number>();
    const copyOf = (url: string): string => {
      const number = numbers.get(pathInBrowser(url, this.config));
      const query = `${INSTRUMENTED_QUERY}=${this.token}.${reach}.${number}`;
      return number === undefined ? url : `${url}${url.includes('?') ? '&' : '?'}${query}`;
    };
    // Modules import each other under their own URLs.
    const imports = Object.fromEntries(Array.from(numbers.keys(), (path) => [path, copyOf(path)]));
    const first =
      `<script type="importmap">${JSON.stringify({ imports }).replaceAll('<', '\\u003c')}</script>` +
      `<script src="${endpointOf(this.config)}runtime.js"></script>`;
    return html
      .replace(SCRIPT_SOURCE, (_, start: string, url: string) => start + copyOf(url))
      .replace(/(?=<script\b)/, () => first);
  }

  /** False if the URL is not that of a copy. */
  serve(url: string, response: ServerResponse): boolean {
    const value = new URLSearchParams(url.split('?')[1]).get(INSTRUMENTED_QUERY) ?? '';
    const [token, reach, number] = value.split('.');
    const isCopy = token === this.token && (reach === 'project' || reach === 'libraries');
    const text = isCopy ? this.build()?.textOf(Number(number), reach) : undefined;
    const headers = {
      'Content-Type': 'text/javascript; charset=utf-8',
      'Cache-Control': 'max-age=86400, immutable',
    };
    text?.then(
      (body) => response.writeHead(200, headers).end(body),
      (error: unknown) => response.writeHead(500).end(String(error)),
    );
    return text !== undefined;
  }
}
