import { Tree } from '@angular-devkit/schematics';
import { SchematicTestRunner } from '@angular-devkit/schematics/testing';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { expect, it, vi } from 'vitest';
import { REPO } from '../../support/workspace';

const CONFIG = `module.exports = (config) => config.set({ frameworks: ['jasmine'] });`;
const WIRED = CONFIG.replace(`'jasmine'`, `'jasmine', 'flake'`);

const project = (builder: string, options?: object, root = '', configurations?: object) => ({
  root,
  architect: { test: { builder, options, configurations } },
});
const karma = (options?: object, root?: string) => project('@angular/build:karma', options, root);
const unitTest = (options: object) => project('@angular/build:unit-test', options);
const workspace = (projects: object) => ({ 'angular.json': JSON.stringify({ projects }, null, 2) });

async function ngAdd(before: Record<string, string | Buffer>, options = {}) {
  const runner = new SchematicTestRunner(
    'karma-flake',
    join(REPO, 'dist/schematics/collection.json'),
  );
  const log: string[] = [];
  runner.logger.subscribe(({ message }) => log.push(message));
  const input = Tree.empty();
  for (const [file, content] of Object.entries(before)) input.create(file, content);
  const tree = await runner.runSchematic('ng-add', options, input);
  const files = Object.fromEntries(
    tree.files.map((file) => [file.slice(1), tree.readContent(file)]),
  );
  const optionsOf = (name: string) =>
    (tree.readJson('angular.json') as any).projects[name].architect.test.options;
  return { files, tree, optionsOf, log: log.join('\n') };
}

it('creates a config for each builder, and changes nothing the second time', async () => {
  const { files, optionsOf } = await ngAdd(
    workspace({
      app: unitTest({ runner: 'karma' }),
      lib: karma(undefined, 'projects/lib'),
      '@org/oldApp': project('@angular-devkit/build-angular:karma', {}, 'projects/old'),
    }),
  );
  expect(optionsOf('app')).toEqual({ runner: 'karma', runnerConfig: 'karma.conf.js' });
  expect(optionsOf('lib')).toEqual({ karmaConfig: 'projects/lib/karma.conf.js' });
  expect(files['karma.conf.js']).toContain(`frameworks: ['jasmine', 'flake'],`);
  expect(files['projects/old/karma.conf.js']).toContain('build-angular/plugins/karma');
  expect(files['projects/old/karma.conf.js']).toContain(`'../../coverage/org/old-app'`);
  expect(files['.gitignore']).toBe('.karma-flake/\n');

  const again = await ngAdd(files);
  expect(again.files).toEqual(files);
  expect(again.log).toBe('karma-flake was already set up.');
});

it.each([true, false])(
  'clears the context as the CLI does, with singleRun %s',
  async (singleRun) => {
    const { files } = await ngAdd(workspace({ app: karma() }));
    const module = { exports: (config: object) => config };
    const require = (name: string) => (name === 'path' ? { join } : name);
    runInNewContext(files['karma.conf.js'], { module, require, __dirname: '' });
    const set = vi.fn();
    module.exports({ singleRun, set });
    expect(set.mock.calls[0][0].client).toEqual({ clearContext: singleRun });
  },
);

it('wires every config that a target names, and leaves angular.json alone', async () => {
  const configurations = { ci: { karmaConfig: '.\\ci\\karma.conf.ts' } };
  const before = workspace({
    a: project('@angular/build:karma', { karmaConfig: './shared.cjs' }, '', configurations),
    b: karma({ karmaConfig: 'shared.cjs' }),
    c: unitTest({ runner: 'karma', runnerConfig: true }),
  });
  const configs = (text: string) => ({
    'shared.cjs': text,
    'ci/karma.conf.ts': text,
    'karma.conf.js': text,
  });
  const { files } = await ngAdd({ ...before, ...configs(CONFIG), '.gitignore': '/.karma-flake\n' });
  expect(files).toEqual({ ...before, ...configs(WIRED), '.gitignore': '/.karma-flake\n' });
});

it('keeps comments, tabs, line ends, a BOM and bytes that are not UTF-8', async () => {
  const json = (added: string) =>
    `\uFEFF{\n\t// ours\n\t"projects": { "a": { "architect": { "test": {\n\t\t"builder": "x:karma",\n\t\t"options": {\n${added}\t\t\t"polyfills": ["zone.js"]\n\t\t}\n\t} } } }\n}\n`.replaceAll(
      '\n',
      '\r\n',
    );
  const latin1 = (text: string) => Buffer.from(`// é\r\n${text}`, 'latin1');
  const { files, tree, log } = await ngAdd({
    'angular.json': json(''),
    'karma.conf.js': latin1(CONFIG),
    '.gitignore': 'dist\r\ntmp',
  });
  expect(files['angular.json']).toBe(json('\t\t\t"karmaConfig": "karma.conf.js",\n'));
  expect(tree.read('karma.conf.js')).toEqual(latin1(WIRED));
  expect(files['.gitignore']).toBe('dist\r\ntmp\r\n.karma-flake/\r\n');
  expect(log).toContain('a did not use karma.conf.js before');
});

it('creates a .cjs file in an ES module package', async () => {
  const before = { ...workspace({ a: karma({}, 'apps/a') }), 'package.json': '{"type":"module"}' };
  expect((await ngAdd(before)).optionsOf('a')).toEqual({ karmaConfig: 'apps/a/karma.conf.cjs' });
});

it('prints the lines for a config that it cannot edit', async () => {
  const before = {
    ...workspace({ a: karma({ karmaConfig: 'k.js' }) }),
    'k.js': 'module.exports = base;',
  };
  const { files, log } = await ngAdd(before);
  expect(files).toMatchObject(before);
  expect(log).toMatch(/Left k\.js alone.*config\.frameworks\.push\('flake'\)/s);
  expect(log).not.toContain('is set up');
});

it('creates a Vitest config, or takes the one that the builder finds', async () => {
  const { files, optionsOf } = await ngAdd(workspace({ a: unitTest({}) }));
  expect(optionsOf('a')).toEqual({ runnerConfig: 'vitest-base.config.mts' });
  expect(files['vitest-base.config.mts']).toContain('plugins: [karmaFlake()]');
  expect((await ngAdd(files)).files).toEqual(files);

  const found = workspace({ a: unitTest({ runnerConfig: true }) });
  const after = await ngAdd({ ...found, 'vitest-base.config.js': 'export default {};' });
  expect(after.files).toEqual({
    ...found,
    '.gitignore': '.karma-flake/\n',
    'vitest-base.config.js': `import { karmaFlake } from 'karma-flake/vitest';\nexport default { plugins: [karmaFlake()] };`,
  });
});

it.each([
  [{ browsers: ['chromium'] }, '4.1.0', "does not support Vitest's browser mode"],
  [{}, '4.0.8', 'needs Vitest 4.1 or later'],
])('leaves a Vitest target alone with %j on %s', async (options, version, reason) => {
  const before = {
    ...workspace({ a: unitTest(options) }),
    'node_modules/vitest/package.json': JSON.stringify({ version }),
  };
  const { files, log } = await ngAdd(before);
  expect(files).toEqual(before);
  expect(log).toContain(reason);
});

it('sets up only the projects that it can serve, or only the one named', async () => {
  const j = project('@angular-builders/jest:run');
  const before = workspace({ a: karma({}, 'a'), b: karma({}, 'b'), j });
  expect((await ngAdd(before)).log).toContain('Skipped j: it tests with Jest.');
  const { optionsOf } = await ngAdd(before, { project: 'b' });
  expect([optionsOf('a'), optionsOf('b')]).toEqual([{}, { karmaConfig: 'b/karma.conf.js' }]);
});

it('skips the unit-test builder of Angular 20, which reads no config', async () => {
  const before = {
    ...workspace({ a: unitTest({ runner: 'karma' }) }),
    'node_modules/@angular/build/package.json': '{"version":"20.3.0"}',
  };
  const { files, log } = await ngAdd(before);
  expect(files).toEqual(before);
  expect(log).toContain('use the @angular/build:karma builder');
});

it.each([
  [workspace({ a: project('@analogjs/vitest-angular:test') }), {}, /run on @analogjs/],
  [workspace({ a: project('@angular-builders/jest:run') }), {}, /run on Jest/],
  [workspace({ a: {} }), {}, /has no test target/],
  [workspace({ a: karma() }), { project: 'b' }, /no project "b"\. It has: a\./],
  [{ 'angular.json': '{\n"projects" 1}' }, {}, /not valid JSON: ColonExpected on line 2/],
  [{}, {}, /no angular\.json/],
])('stops on %j', async (before, options, message) => {
  await expect(ngAdd(before, options)).rejects.toThrow(message);
});
