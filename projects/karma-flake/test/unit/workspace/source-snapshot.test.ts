import { cpSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { snapshotSchema } from '../../../src/model/source-snapshot';
import {
  argumentsForAll,
  changedSince,
  isProjectGone,
  projectsWithPlugin,
  takeSnapshot,
} from '../../../src/workspace/source-snapshot';
import { angularJson, enterFolder, writeFiles } from '../../support/folders';

const ROOTS = { app: '', ui: 'projects/ui', admin: 'projects/admin' };
const ANGULAR = {
  'angular.json': angularJson(ROOTS),
  'karma.conf.js': "require('./tools/karma-base'); void ['./results.json', './out/index.html']",
  'tools/karma-base.js': "exports.frameworks = ['jasmine', 'flake']",
  'tsconfig.json': '// A comment.\n{ "extends": "./tsconfig.base" }',
  'tsconfig.base.json': {
    compilerOptions: { baseUrl: '.', paths: { '@ui': ['projects/ui/src/index.ts'] } },
  },
  'src/app.spec.ts': "import '@ui'; import '../shared/fakes'; import 'tools/clock'; './data.json'",
  'src/app.html': '',
  'src/data.json': '',
  'src/app/coverage/policy.ts': '',
  'shared/fakes/index.ts': '',
  'shared/page.html': '',
  'tools/clock.ts': '',
  'projects/ui/src/index.ts': "export * from './button.js';",
  'projects/ui/src/button.ts': "templateUrl: './button.html'",
  'projects/ui/src/button.html': '',
  'projects/ui/src/button.spec.ts': '',
  'projects/admin/src/admin.spec.ts': '',
  'results.json': '',
  'out/index.html': '',
};

const BUNDLED = [
  ...['src/app.spec.ts', './src/data.json', 'shared/fakes/index.ts', 'tools/clock.ts'],
  ...['projects/ui/src/button.ts', 'angular:jit:template:shared/page.html'],
  ...['angular:test-bed-init', 'node_modules/a/src/a.ts'],
];

function buildOf(sources: string[]): any {
  const sections = sources.map((source) => ({ source }));
  return { scripts: new Map([['/main.js', { bundle: { sections } }]]) };
}

describe('the sources of an Angular project', () => {
  function snapshotOfApp(root = enterFolder(ANGULAR), since?: number) {
    const configFile = join(root, 'karma.conf.js');
    createRequire(configFile)(configFile);
    const build = buildOf(BUNDLED);
    return takeSnapshot(root, { project: 'app', configFile, patterns: [], build, since });
  }

  it.each([
    'src/app.spec.ts',
    'src/new.spec.ts',
    'src/new.ts',
    'tests/new.spec.ts',
    'src/app.html',
    'src/data.json',
    'src/app/coverage/policy.ts',
    'shared/fakes/index.ts',
    'tools/clock.ts',
    'projects/ui/src/button.ts',
    'projects/ui/src/button.html',
    'tools/karma-base.js',
    'shared/page.html',
    'tsconfig.base.json',
  ])('change with %s', (file) => {
    const snapshot = snapshotOfApp();
    writeFiles({ [file]: `${ANGULAR[file]} }` });
    expect(changedSince(snapshot)).toEqual([file]);
  });

  it('change when a file is deleted, or with the test target', () => {
    const snapshot = snapshotOfApp();
    rmSync('src/app.html');
    writeFiles({ 'angular.json': angularJson(ROOTS, '@angular-devkit/build-angular:karma') });
    expect(changedSince(snapshot)).toEqual(['angular.json', 'src/app.html']);
  });

  it('do not change with output, a touch, or what only other projects use', () => {
    const snapshot = snapshotOfApp();
    const others = [
      ...['coverage/app/src/app.ts.html', 'dist/src/app.spec.js', '.angular/cache/src/a.js'],
      ...['src/cov/block-navigation.js', 'src/cov/index.html', 'src/junit.xml', 'src/out.json'],
      ...['results.json', 'out/index.html', 'report.html', 'karma-flake.baseline.json'],
      ...['node_modules/a/src/a.ts', 'README.md', 'src/.app.spec.ts.swp'],
      ...['projects/admin/src/admin.spec.ts', 'projects/ui/src/button.spec.ts'],
    ];
    writeFiles(Object.fromEntries(others.map((file) => [file, 'new'])));
    writeFiles({ 'angular.json': angularJson({ ...ROOTS, more: 'projects/more' }) });
    utimesSync('src/app.spec.ts', 2e9, 2e9);
    expect(changedSince(snapshot)).toEqual([]);
  });

  it('have changed if a file was edited or deleted between the build and the snapshot', async () => {
    const root = enterFolder(ANGULAR);
    const since = Date.now();
    await vi.waitUntil(() => {
      writeFiles({ 'src/app.html': 'new' });
      return statSync('src/app.html').ctimeMs > since + 1;
    });
    rmSync('src/app.spec.ts');
    expect(changedSince(snapshotOfApp(root, since))).toEqual(['src/app.html', 'src/app.spec.ts']);
  });

  it('are compared with a snapshot that release 0.1.0 stored', () => {
    const stored = readFileSync(join(import.meta.dirname, 'stored-snapshot.json'), 'utf8');
    const snapshot = snapshotSchema.parse(JSON.parse(stored));
    enterFolder(ANGULAR);
    expect(changedSince(snapshot)).toEqual([]);
    writeFiles({ 'tools/clock.ts': 'new', 'src/new.spec.ts': '' });
    expect(changedSince(snapshot)).toEqual(['src/new.spec.ts', 'tools/clock.ts']);
  });

  it('are those of the current folder after the workspace was copied', () => {
    const snapshot = snapshotOfApp();
    cpSync(snapshot.workspace, enterFolder(), { recursive: true });
    expect(changedSince(snapshot)).toEqual([]);
    writeFiles({ 'src/app.html': 'new' });
    expect(changedSince(snapshot)).toEqual(['src/app.html']);
  });

  it.each([
    ['still there', angularJson(ROOTS), false],
    ['renamed', angularJson({ shop: '' }), true],
    ['moved to Vitest', angularJson(ROOTS, '@angular/build:unit-test'), false],
    ['moved to Jest', angularJson(ROOTS, '@angular-builders/jest:run'), true],
    ['moved to a builder of its own', angularJson(ROOTS, './builders:test'), false],
  ])('tell whether the project is gone when it is %s', (_, content, isGone) => {
    const snapshot = snapshotOfApp();
    writeFiles({ 'angular.json': content });
    expect(isProjectGone('app', snapshot)).toBe(isGone);
  });
});

it("takes plain Karma's sources from its patterns", () => {
  const root = enterFolder({ 'lib/a.js': '', 'checks/a.check.js': '', 'conf/k.js': '' });
  const patterns = ['lib/*.js', '**/*.check.js', 'node_modules/a.js'].map((p) => join(root, p));
  const snapshot = takeSnapshot(root, { configFile: join(root, 'conf/k.js'), patterns });
  const files = ['checks/b.check.js', 'conf/k.js', 'lib/a.js'];
  const others = ['site/app.js', 'node_modules/a.js', 'lib/report.html'];
  writeFiles(Object.fromEntries([...files, ...others].map((file) => [file, 'new'])));
  expect(changedSince(snapshot)).toEqual(files);
});

it('sees a plain Karma project in a hidden folder of a workspace', () => {
  const workspace = enterFolder({ 'angular.json': angularJson({}), '.try/src/a.js': '' });
  const snapshot = takeSnapshot(join(workspace, '.try'), { patterns: [] });
  writeFiles({ '.try/src/a.js': 'new' });
  expect(changedSince(snapshot)).toEqual(['src/a.js']);
});

it('finds an Nx project by its specs when its Karma config is shared', () => {
  const root = enterFolder({
    'nx.json': {},
    'karma.conf.js': '',
    'libs/a/project.json': { name: 'a' },
    'libs/a/src/a.spec.ts': '',
    'libs/b/project.json': { name: 'b' },
  });
  const hints = { project: 'a', configFile: join(root, 'karma.conf.js'), patterns: [] };
  const snapshot = takeSnapshot(root, { ...hints, build: buildOf(['libs/a/src/a.spec.ts']) });
  writeFiles({ 'libs/a/src/new.ts': '', 'libs/b/src/new.ts': '' });
  expect(changedSince(snapshot)).toEqual(['libs/a/src/new.ts']);
  expect(isProjectGone('a', snapshot)).toBe(false);
  writeFiles({ 'libs/a/project.json': { name: 'c' } });
  expect(isProjectGone('a', snapshot)).toBe(true);
});

it('expects a run only of the projects that load the plugin, and only of a whole ng test', () => {
  const workspace = angularJson(ROOTS);
  workspace.projects.admin = JSON.parse(
    JSON.stringify(workspace.projects.admin).replace('karma.conf.js', 'plain.conf.js'),
  );
  const root = enterFolder({ ...ANGULAR, 'angular.json': workspace, 'plain.conf.js': 'jasmine' });
  expect(projectsWithPlugin(root, [], [])).toEqual(['app', 'ui']);
  expect(projectsWithPlugin(root, [], ['admin'])).toEqual(['app', 'ui', 'admin']);
  expect(argumentsForAll(root, ['node', 'ng.js', 'test', '--no-watch'])).toEqual(['--no-watch']);
  expect(argumentsForAll(root, ['node', 'ng.js', 'test', '--no-watch', 'ui'])).toBeUndefined();
  expect(argumentsForAll(root, ['node', 'karma', 'start'])).toBeUndefined();
});
