import { once } from 'node:events';
import { createServer, get, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { runInNewContext } from 'node:vm';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type { KarmaConfig } from '../../../src/karma/karma-server';
import { TrialFiles } from '../../../src/karma/serving/trial-files';
import { Folder } from '../../support/folder';

/** Serves `context.html` and the other files from a folder, behind the middleware, as Karma would. */
async function serve(scripts: string[], files: Record<string, string> = {}) {
  const page = scripts.map((src) => `<script src="${src}"></script>`).join('\n');
  const served: Record<string, string> = { 'context.html': page, ...files };
  const folder = new Folder(served);
  const server = createServer((request, response) =>
    trialFiles.middleware(request, response, () => {
      response.setHeader('Cache-Control', 'no-cache');
      response.writeHead(200);
      response.end(served[request.url!.slice(1)]);
    }),
  ).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const config = {
    basePath: folder.dir,
    urlRoot: '/',
    listenAddress: '127.0.0.1',
    port,
    singleRun: false,
    customContextFile: folder.path('context.html'),
  };
  const trialFiles = new TrialFiles(config as KarmaConfig, folder.dir, {
    instrumented: () => undefined,
    sectionsOf: () => undefined,
  });
  const load = async (path: string, headers = {}) => {
    const response = await new Promise<IncomingMessage>((done) =>
      get({ host: '127.0.0.1', port, path, headers, agent: false }, done),
    );
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  };
  const pageOf = async (id: string) =>
    (await load('/context.html', { referer: `http://localhost/?id=${id}` })).body;
  const start = (id: string, ...without: string[]) =>
    trialFiles.start(id, { withoutFiles: without.map((file) => folder.path(file)) });
  return { page, served, folder, load, pageOf, start };
}

const scriptsIn = (html: string) => [...html.matchAll(/src="([^"?]+)/g)].map(([, src]) => src);

describe('in plain Karma', () => {
  const scripts = ['/base/a.js?1', '/base/b.js?2'];

  it("gives each browser its own trial's page, and Karma's page whole", async () => {
    const { page, pageOf, start } = await serve(scripts);
    start('1', 'a.js');
    start('2', 'b.js');
    expect(await pageOf('3')).toBe(page);
    expect(scriptsIn(await pageOf('1'))).toEqual(['/base/b.js']);
    expect(scriptsIn(await pageOf('2'))).toEqual(['/base/a.js']);
    expect(await pageOf('1')).toBe(page);
  });

  it("has Karma's own frame load again if it gets the trial's page", async () => {
    const { pageOf, start } = await serve(scripts);
    start('1', 'a.js', '</script>.js');
    const code = /<script>([^]*?)<\/script>/.exec(await pageOf('1'))![1]!;
    const reloadsIn = (id: string) => {
      const reload = vi.fn();
      runInNewContext(code, { window: {}, frameElement: { id }, stop() {}, location: { reload } });
      return reload.mock.calls.length;
    };
    expect([reloadsIn('context'), reloadsIn('')]).toEqual([1, 0]);
  });
});

describe('under esbuild', () => {
  const scripts = ['/base/test_main.js', '/base/spec-a.js', '/base/spec-b.js'];
  const files = {
    'test_main.js': '// src/test.ts',
    'spec-a.js': '// src/a.ts\n\n// src/a.spec.ts',
    'spec-b.js': '// src/b.spec.ts\nuse(`\n// src/a.spec.ts\n`);',
  };

  it("leaves out a spec file's script, and not one that quotes its name", async () => {
    const { pageOf, start } = await serve(scripts, files);
    start('1', 'src/a.spec.ts');
    expect(scriptsIn(await pageOf('1'))).toEqual(['/base/test_main.js', '/base/spec-b.js']);
  });

  it('lets the browser keep chunks only', async () => {
    const { load } = await serve(scripts, files);
    expect((await load('/base/chunk-ABCD1234.js')).headers['cache-control']).toMatch('immutable');
    expect((await load('/base/spec-a.js')).headers['cache-control']).toBe('no-cache');
  });
});

describe.each(['_karma_webpack_/main.js', 'main.js'])('under webpack, with %s', (main) => {
  const module = (id: number) => `/***/ ${id}:\n/*!*!*\\\n  !*** ./src/a.spec.ts ***!\n`;

  it("reuses the bundle of Karma's page in trials, until the next build", async () => {
    const { served, load, pageOf, start } = await serve([main], { [main]: module(7) });
    await pageOf('1');
    const cached = { 'if-none-match': (await load(`/${main}`)).headers.etag };
    start('1', 'src/a.spec.ts');
    expect(await pageOf('1')).toContain('["7"]');
    expect((await load(`/${main}`, cached)).status).toBe(304);

    expect((await load(`/api/${main}`, cached)).status).toBe(200);

    served[main] = module(8);
    await pageOf('1');
    expect(await load(`/${main}`, cached)).toMatchObject({ status: 200, body: module(8) });
    start('1', 'src/a.spec.ts');
    expect(await pageOf('1')).toContain('["8"]');
  });
});
