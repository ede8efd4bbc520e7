import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { StartRequest, UndoRequest } from '../../model/messages';
import type { Pages } from '../../run/pages';
import type { KarmaConfig } from '../karma-server';
import { browserScript, middlewarePrefix } from '../page-setup';

export type Middleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: () => void,
) => void;

/** A page starts by posting a stack of up to 3 kB for each spec, so this allows 80,000 or more. */
const MAX_BODY_MB = 256;

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Answers the page's requests. */
export function createMiddleware(pages: Pages, config: KarmaConfig): Middleware {
  const prefix = middlewarePrefix(config);
  const post =
    <Body>(answer: (body: Body) => Promise<unknown>) =>
    async (request: IncomingMessage) => {
      if (!isFromOwnPage(request, config)) {
        const { origin = 'no page' } = request.headers;
        throw new Refusal(
          403,
          `karma-flake answers only Karma's own page, and this came from ${origin}.`,
        );
      }
      return JSON.stringify(await answer((await readJson(request)) as Body));
    };
  const routes: Record<string, (request: IncomingMessage) => Promise<string>> = {
    'GET host.js': () => readFile(browserScript('host'), 'utf8'),
    'GET runtime.js': () => readFile(browserScript('runtime'), 'utf8'),
    'POST start': post((body: StartRequest) => pages.start(body)),
    'POST libraries': post(() => pages.libraries()),
    'POST undo': post((body: UndoRequest) => pages.shouldUndo(body)),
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
      (error: unknown) => {
        const [status, text] =
          error instanceof Refusal ? [error.status, error.message] : [500, String(error)];
        response.writeHead(status, { 'Content-Type': 'text/plain' }).end(text);
      },
    );
  };
}

/** Any site that the developer has open may post to Karma's port, but none can set these headers. */
function isFromOwnPage(
  { headers }: IncomingMessage,
  { upstreamProxy: proxy }: KarmaConfig,
): boolean {
  // Browsers send this one only to localhost and over HTTPS.
  const site = headers['sec-fetch-site'];
  if (site !== undefined) return site === 'same-origin';
  const { origin = '', host, 'x-forwarded-host': forwarded = '' } = headers;
  if (!URL.canParse(origin)) return false;
  const { protocol, host: sender } = new URL(origin);
  // A proxy may have put Karma's address in `Host`.
  const own = [host, String(forwarded).split(',')[0], proxy && `${proxy.hostname}:${proxy.port}`];
  return own
    .map((address = '') => `${protocol}//${address}`)
    .some((url) => URL.canParse(url) && new URL(url).host === sender);
}

/** Reads to the end even past the limit: a browser that is still sending would miss the answer. */
async function readJson(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let room = MAX_BODY_MB * 2 ** 20;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    room -= chunk.length;
    if (room >= 0) chunks.push(chunk);
  }
  if (room < 0) throw new Refusal(413, `karma-flake reads no request of over ${MAX_BODY_MB} MB.`);
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch (error) {
    throw new Refusal(400, `karma-flake needs JSON: ${(error as Error).message}`);
  }
}
