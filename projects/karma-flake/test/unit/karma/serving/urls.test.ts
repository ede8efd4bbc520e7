import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import type { KarmaConfig, KarmaInjector } from '../../../../src/karma/karma-server';
import { expectedScripts, fileOfUrl } from '../../../../src/karma/serving/urls';

const included = [
  { path: '/app/my specs/a.js' },
  { path: '/lib/jasmine.js' },
  { path: '/app-kit/b.js' },
  { path: '/app/styles.css' },
  { path: 'https://cdn.example/b.js', isUrl: true },
];
const injector = { get: () => ({ files: { included } }) } as unknown as KarmaInjector;
const scriptsWith = (config: object) =>
  expectedScripts({ basePath: '/app', urlRoot: '/', ...config } as KarmaConfig, injector);

it("gives Karma's own scripts the paths that the page will", () => {
  expect(scriptsWith({})).toEqual([
    '/base/my%20specs/a.js',
    '/absolute/lib/jasmine.js',
    '/base-kit/b.js',
  ]);
  expect(scriptsWith({ urlRoot: '/k/', upstreamProxy: { path: '/p/' } })[1]).toBe(
    '/p/k/absolute/lib/jasmine.js',
  );
});

it('adds those that a custom page names', () => {
  const dir = mkdtempSync(join(tmpdir(), 'karma-flake-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const customContextFile = join(dir, 'context.html');
  const tags = ['_karma_webpack_/main.js', 'https://cdn.example/c.js', '//cdn.example/d.js'];
  writeFileSync(customContextFile, tags.map((src) => `<script src="${src}"></script>`).join(''));
  expect(scriptsWith({ customContextFile }).slice(3)).toEqual(['/_karma_webpack_/main.js']);
});

it.each([
  ['/base/src/a.js', {}, '/app/src/a.js'],
  ['/absolute/lib/base/a.js', {}, '/lib/base/a.js'],
  ['/base-kit/served.js', {}, '/app-kit/served.js'],
  ['/base/base/a.js', { urlRoot: '/base/' }, '/app/a.js'],
  ['/p/k/base/a.js', { urlRoot: '/k/', upstreamProxy: { path: '/p/' } }, '/app/a.js'],
  ['/base-kit/proxied.js', {}, undefined],
  ['/absolute-kit/a.js', {}, undefined],
  ['/assets/base/a.js', {}, undefined],
  ['/main.js', {}, undefined],
])('takes %s under %j for %s', (path, config, file) => {
  const isServed = (each: string) => each === '/app-kit/served.js';
  expect(fileOfUrl(path, { basePath: '/app', urlRoot: '/', ...config }, isServed)).toBe(file);
});
