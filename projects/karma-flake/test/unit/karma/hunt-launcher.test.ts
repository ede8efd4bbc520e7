import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { connect, createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { chooseLauncher } from '../../../src/karma/launcher/browser';
import { Channel } from '../../../src/karma/launcher/channel';
import { loadProjectConfig } from '../../../src/karma/launcher/project-config';

const customLaunchers = {
  Ci: {
    base: 'ChromeHeadless',
    flags: ['--lang=cy', '--headless=new', '--remote-debugging-port=9222'],
  },
  Grid: { base: 'WebDriver' },
};
const choose = (name: string | undefined, window: any, profile?: string) => {
  const { custom, ...launcher } = chooseLauncher(name, { customLaunchers }, { window, profile });
  const flags = custom[launcher.name]?.flags?.filter((flag) => flag !== '--no-sandbox');
  return { ...launcher, ...custom[launcher.name], flags };
};

beforeEach(() => void vi.stubEnv('CHROME_BIN', process.execPath));
afterEach(() => void vi.unstubAllEnvs());

it.each([
  [undefined, 'headless', 'ChromeHeadless'],
  ['Chrome', 'headless', 'ChromeHeadless'],
  ['Chrome', 'as-configured', 'Chrome'],
  ['Firefox', 'headless', 'FirefoxHeadless'],
  ['FirefoxHeadless', 'visible', 'Firefox'],
])('runs %s %s as %s', (name, window, base) => {
  expect(choose(name, window).base).toBe(base);
});

it("keeps the project's flags, apart from those in its way", () => {
  expect(choose('Ci', 'headless').flags).toEqual(customLaunchers.Ci.flags);
  expect(choose('Ci', 'visible', 'profile')).toMatchObject({
    base: 'Chrome',
    flags: ['--lang=cy', '--remote-debugging-port=0'],
    chromeDataDir: 'profile',
  });
});

it('leaves a launcher that it does not know as it is, without DevTools', () => {
  expect(choose('Grid', 'headless', 'profile')).toEqual({ name: 'Grid', jobs: 1 });
});

it.runIf(process.platform === 'linux')('says what to do when there is no browser', () => {
  vi.stubEnv('CHROME_BIN', '').stubEnv('PATH', '');
  expect(() => choose('Chrome', 'headless')).toThrow(/No browser was found.*CHROME_BIN/);
});

async function loadConfigAmong(files: Record<string, string>) {
  const workspace = fs.mkdtempSync(join(tmpdir(), 'project-config-'));
  onTestFinished(() => fs.rmSync(workspace, { recursive: true }));
  for (const [file, text] of Object.entries({ 'node_modules/karma/index.js': '', ...files })) {
    fs.mkdirSync(dirname(join(workspace, file)), { recursive: true });
    fs.writeFileSync(join(workspace, file), text);
  }
  const config = new (createRequire(import.meta.url)('karma/lib/config').Config)();
  const file = join(workspace, 'karma.conf.ts');
  await loadProjectConfig(config, { workspace, config: file, window: 'headless' });
  return config;
}

it('leaves a TypeScript config to Node where Karma has no ts-node', async () => {
  const text = 'exports.default = (config) => config.set({ port: 1 });';
  expect((await loadConfigAmong({ 'karma.conf.ts': text })).port).toBe(1);
  await expect(loadConfigAmong({ 'karma.conf.ts': 'enum Port { A }' })).rejects.toThrow(
    'Karma needs ts-node',
  );
});

it('registers the ts-node that Karma finds', async () => {
  const config = await loadConfigAmong({
    'node_modules/karma/node_modules/ts-node/index.js':
      'exports.register = () => (exports.port = 2);',
    'karma.conf.ts': `const { port } = require('karma/node_modules/ts-node');
      module.exports = (config) => config.set({ port });`,
  });
  expect(config.port).toBe(2);
});

it('carries long messages with any line break in them', async () => {
  const messages = ['a\nb\u2028c', '€'.repeat(300_000), {}];
  const received: unknown[] = [];
  const server = createServer((socket) => new Channel(socket, (each) => received.push(each)));
  await new Promise<void>((done) => server.listen(0, '127.0.0.1', done));
  const socket = connect((server.address() as AddressInfo).port, '127.0.0.1');
  const channel = new Channel(socket, () => undefined);
  for (const message of messages) channel.send(message);
  socket.end();
  await new Promise((done) => socket.on('close', () => server.close(done)));
  expect(received).toEqual(messages);
});
