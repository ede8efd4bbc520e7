import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished, vi } from 'vitest';
import type { KarmaConfig } from '../../../src/karma/karma-server';
import { createMiddleware } from '../../../src/karma/serving/middleware';
import type { StartRequest } from '../../../src/model/messages';
import type { Pages } from '../../../src/run/pages';

const OWN = { origin: 'http://karma:9876' };

/** Posts to a server that the browser knows as `karma:9876`, or as `proxy` on port 80. */
async function post(route: string, headers: object, body: (string | Buffer)[] = ['{}']) {
  const answer = vi.fn(async (sent?: StartRequest) => sent?.declarations?.length ?? 0);
  const pages = { start: answer, libraries: answer, shouldUndo: answer } as unknown as Pages;
  const config = { urlRoot: '/', upstreamProxy: { path: '/', hostname: 'proxy', port: 80 } };
  const middleware = createMiddleware(pages, config as KarmaConfig);
  const server = createServer((...args) => middleware(...args, () => {})).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const sent = request({
    host: '127.0.0.1',
    port: (server.address() as AddressInfo).port,
    method: 'POST',
    path: `/karma-flake/${route}`,
    headers: { host: 'karma:9876', ...headers },
    agent: false,
  });
  Readable.from(body).pipe(sent);
  const [response] = await once(sent, 'response');
  return {
    status: response.statusCode,
    text: await text(response),
    answered: answer.mock.calls.length > 0,
  };
}

it.each([
  OWN,
  { origin: 'http://proxy' },
  { origin: 'http://gateway:8000', 'x-forwarded-host': 'gateway:8000, inner' },
  { origin: 'https://tunnel', 'sec-fetch-site': 'same-origin' },
])('accepts a post with %j', async (headers) => {
  expect(await post('start', headers)).toMatchObject({ status: 200, answered: true });
});

it.each([
  {},
  { origin: 'null' },
  { origin: 'http://karma:4200' },
  { origin: 'http://karma.example:9876' },
  { origin: 'http://proxy:8080' },
  { origin: 'http://localhost:4200', 'sec-fetch-site': 'same-site' },
])('refuses a post with %j', async (headers) => {
  for (const route of ['start', 'libraries', 'undo']) {
    expect(await post(route, headers)).toMatchObject({ status: 403, answered: false });
  }
});

it('lets a suite of 50,000 specs with long stacks start', async () => {
  const spec = JSON.stringify({ title: 'works', stack: 'x'.repeat(3000) });
  const thousand = Buffer.from(Array(1000).fill(spec).join());
  const specs = Array.from({ length: 50 }, (_, index) => [index ? ',' : '', thousand]).flat();
  const body = ['{"declarations":[', ...specs, ']}'];
  expect(await post('start', OWN, body)).toMatchObject({ status: 200, text: '50000' });
});

it('refuses a body that is too large, or no JSON', async () => {
  const large = await post('start', OWN, Array(257).fill(Buffer.alloc(2 ** 20, ' ')));
  expect(large).toEqual({ status: 413, text: expect.stringContaining('256 MB'), answered: false });
  expect(await post('start', OWN, ['{'])).toMatchObject({ status: 400, answered: false });
});
