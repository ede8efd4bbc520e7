import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { Shadow } from '../../../src/workspace/shadow';
import { Folder } from '../../support/folder';

function setUp() {
  const folder = new Folder({
    'package.json': '{}',
    'shared/util.ts': 'outside',
    'app/src/a.ts': 'a',
    'app/libs/ui/index.ts': 'ui',
    'app/node_modules/.pnpm/lib@1/node_modules/lib/index.js': 'lib',
    'app/.karma-flake/report.json': '{}',
  });
  const link = (target: string, path: string) => {
    fs.mkdirSync(dirname(folder.path(path)), { recursive: true });
    fs.symlinkSync(target, folder.path(path));
  };
  link('.pnpm/lib@1/node_modules/lib', 'app/node_modules/lib');
  link('../../libs/ui', 'app/node_modules/@shop/ui');
  const shadow = new Shadow(folder.path('app'));
  onTestFinished(() => shadow.remove());
  return { folder, shadow, inShadow: (path: string) => join(shadow.workspace, path) };
}

it("copies the workspace's code, and leads a monorepo's links to the copy", () => {
  const { folder, shadow, inShadow } = setUp();
  fs.writeFileSync(inShadow('libs/ui/index.ts'), 'edited');
  expect(fs.readFileSync(inShadow('node_modules/@shop/ui/index.ts'), 'utf8')).toBe('edited');
  expect(fs.readFileSync(folder.path('app/libs/ui/index.ts'), 'utf8')).toBe('ui');
  expect(shadow.originalOf(inShadow('src/a.ts'))).toBe(folder.path('app/src/a.ts'));
  expect(fs.existsSync(inShadow('.karma-flake'))).toBe(false);
});

it("finds pnpm's packages, and what lies beside the workspace", () => {
  const { inShadow } = setUp();
  expect(fs.readFileSync(inShadow('node_modules/lib/index.js'), 'utf8')).toBe('lib');
  expect(fs.readFileSync(inShadow('../shared/util.ts'), 'utf8')).toBe('outside');
});

it('gives a second command a folder of its own, and removes nothing of the user', () => {
  const { folder, shadow } = setUp();
  const second = new Shadow(folder.path('app'));
  expect(second.workspace).not.toBe(shadow.workspace);
  second.remove();
  expect(fs.existsSync(second.workspace)).toBe(false);
  for (const path of ['shared/util.ts', 'app/node_modules/lib/index.js'])
    expect(fs.existsSync(folder.path(path))).toBe(true);
});
