import { randomBytes } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { Middleware } from './middleware';
import { rewrite } from './rewrite';

const WEBPACK_SCRIPT = /(src="[^"]*_karma_webpack_\/[\w.-]+\.js)"/g;
/** esbuild names a chunk for its content. */
const ESBUILD_CHUNK = /\/chunk-[A-Z0-9]{8}\.js$/;

/**
 * Angular's builders serve their bundles uncached, so each page would fetch and compile them anew,
 * which is half of a trial's time. A stamp keeps a lasting browser profile from using an old build.
 */
export function cacheBundles(): Middleware {
  const stamp = `?${randomBytes(6).toString('hex')}`;
  return (request, response, next) => {
    const { url = '' } = request;
    if (url.split('?')[0]?.endsWith('/context.html')) {
      rewrite(request, response, (html) => html.replace(WEBPACK_SCRIPT, `$1${stamp}"`));
    } else if (url.endsWith(stamp) || ESBUILD_CHUNK.test(url)) {
      request.url = url.replace(stamp, '');
      makeCacheable(response);
    }
    next();
  };
}

/** At the last moment, after the handler has set headers of its own. */
function makeCacheable(response: ServerResponse): void {
  const writeHead = response.writeHead.bind(response) as (...args: unknown[]) => ServerResponse;
  response.writeHead = (...args: unknown[]) => {
    if (args[0] === 200) {
      for (const name of ['Pragma', 'Expires']) response.removeHeader(name);
      response.setHeader('Cache-Control', 'max-age=86400, immutable');
    }
    return writeHead(...args);
  };
}
