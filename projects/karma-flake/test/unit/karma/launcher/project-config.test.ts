import { createRequire } from 'node:module';
import { expect, it } from 'vitest';
import { loadProjectConfig } from '../../../../src/karma/launcher/project-config';
import { Folder } from '../../../support/folder';

async function loadConfigAmong(files: Record<string, string>) {
  const folder = new Folder({ 'node_modules/karma/index.js': '', ...files });
  const config = new (createRequire(import.meta.url)('karma/lib/config').Config)();
  const file = folder.path('karma.conf.ts');
  await loadProjectConfig(config, { workspace: folder.dir, config: file, window: 'headless' });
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
