import { expect, it } from 'vitest';
import { Build } from '../../../src/sources/build';
import { Folder } from '../../support/folder';

async function buildOf(scripts: Record<string, string>) {
  const { dir } = new Folder({ 'src/a.ts': '', 'src/base/b.ts': '', 'b.ts': '' });
  const files = { read: async (path: string) => scripts[path], fileOf: () => undefined };
  const build = new Build(files, { root: dir, workspace: dir, plugin: '/plugin' });
  const paths = Object.keys(scripts).filter((path) => path.endsWith('.js'));
  await build.load(paths);
  await build.loadRest(paths);
  return build;
}

const MAP = { version: 3, sources: ['src/a.ts'], names: [], mappings: ';AAIE' };
const SCRIPT = '// src/a.ts\nrun();\n//# sourceMappingURL=test_main.js.map';

it.each([
  ['a map', JSON.stringify(MAP), { line: 5, column: 3 }],
  [
    'a map of sections',
    JSON.stringify({ version: 3, sections: [{ offset: { line: 0, column: 0 }, map: MAP }] }),
    { line: 5, column: 3 },
  ],
  ['a text that is no map', '<html>', {}],
])("traces Chromium's and Firefox's frames with %s", async (_, map, place) => {
  const build = await buildOf({ '/base/test_main.js': SCRIPT, '/base/test_main.js.map': map });
  const url = 'http://localhost:9876/base/test_main.js?1a:2:1';
  const frame = { name: 'go', file: 'src/a.ts', ...place };
  const stack = `Error\n    at go (${url})\n    at Array.forEach (<anonymous>)\ngo@${url}`;
  expect(build.framesOf(stack)).toEqual([frame, frame]);
});

it.each([
  'http://localhost:9876/base/out/src/base/b.ts',
  'http://localhost:9876/src/base/b.ts',
  'http://localhost:9876/_karma_webpack_/webpack:/src/base/b.ts',
  'http://localhost:9876/webpack:/src/base/b.ts',
  'webpack:///src/base/b.ts',
])('finds the file of a frame that the page has traced to %s', async (url) => {
  const build = await buildOf({ '/base/out/test_main.js': '' });
  expect(build.projectFrameOf(`    at go (${url}:3:4)`)).toMatchObject({
    file: 'src/base/b.ts',
    line: 3,
  });
});
