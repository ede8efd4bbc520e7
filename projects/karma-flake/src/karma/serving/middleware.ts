import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import type { StartRequest, UndoRequest } from '../../model/messages';
import { browserScript } from '../page-setup';
import type { Pages } from '../../run/pages';

export type Middleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: () => void,
) => void;

/** Answers the page's requests under `prefix`. */
export function createMiddleware(pages: Pages, prefix: string): Middleware {
  const routes: Record<string, (request: IncomingMessage) => Promise<string>> = {
    'GET host.js': () => readFile(browserScript('host'), 'utf8'),
    'POST start': async (request) =>
      JSON.stringify(await pages.start((await json(request)) as StartRequest)),
    'POST libraries': async () => JSON.stringify(await pages.libraries()),
    'POST undo': async (request) =>
      JSON.stringify(await pages.shouldUndo((await json(request)) as UndoRequest)),
  };
  return (request, response, next) => {
    const { url = '', method } = request;
    const route = url.startsWith(prefix)
      ? routes[`${method} ${url.slice(prefix.length)}`]
      : undefined;
    if (!route) return next();
    const type = `${method === 'GET' ? 'text/javascript' : 'application/json'}; charset=utf-8`;
    route(request).then(
      (body) => response.writeHead(200, { 'Content-Type': type }).end(body),
      (error: unknown) =>
        response.writeHead(500, { 'Content-Type': 'text/plain' }).end(String(error)),
    );
  };
}
