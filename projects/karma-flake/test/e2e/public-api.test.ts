// What a release had, every later one has. Add to these lists; never take from them.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { readOptions } from '../../src/run/read-options';
import { KINDS } from '../../src/model/kinds';
import { REPO } from '../support/workspace';

const load = createRequire(join(REPO, 'package.json'));
const words = (text: string) => expect.arrayContaining(text.split(' '));

it('has its entry points', () => {
  const { bin, schematics } = load('karma-flake/package.json');
  expect(Object.keys(bin)).toEqual(['karma-flake']);
  expect(load(schematics).schematics).toHaveProperty('ng-add');
  expect(load('./dist/schematics/ng-add.schema.json').properties).toHaveProperty('project');
  expect(load('karma-flake/report.schema.json').properties).toHaveProperty('runs');
  expect(load('karma-flake/vitest').karmaFlake()).toHaveProperty('name', 'karma-flake');
  expect(Object.keys(load('karma-flake'))).toEqual(
    words('framework:flake middleware:flake reporter:flake'),
  );
});

it('exports its testing helpers and their types', () => {
  const types = join(REPO, 'dist/types/testing/index.d.ts');
  const program = ts.createProgram([types], { noResolve: true, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(types)!)!;
  const helpers =
    'allowLeak cloneMock cloneProviders finishAnimations provideClonedMock restoreAfterAll restoreAfterEach waitFor watchTestBed';
  expect(checker.getExportsOfModule(module).map(({ name }) => name)).toEqual(
    words(`${helpers} ClonedProvider CloneOptions LeakRule Stub WaitOptions`),
  );
  const bundle = readFileSync(join(REPO, 'dist/testing/index.mjs'), 'utf8');
  expect(ts.createSourceFile('x.mjs', bundle, 99).statements.at(-1)).toMatchObject({
    exportClause: {
      elements: expect.arrayContaining(
        helpers
          .split(' ')
          .map((text) =>
            expect.objectContaining({ name: expect.objectContaining({ escapedText: text }) }),
          ),
      ),
    },
  });
});

it('has its kinds', () => {
  expect(KINDS).toEqual(
    words(
      'mutation spy module selector timer request animation observer promise clock listener dom ' +
        'storage location global console late-error late-expect reload',
    ),
  );
});

it('takes its options', () => {
  const plain = {
    seed: '007',
    ignore: [{ kind: ['timer'], spec: 'a', path: /b/, stack: 'c', message: 'd', reason: 'e' }],
    cleanup: true,
    settle: false,
    console: ['error', 'warn', 'info', 'log', 'debug'],
    maxObjects: 5,
    retries: 2,
    maxRetriedSpecs: 3,
    failOnFlaky: true,
    history: 0,
    showAll: true,
    explain: false,
  };
  const paths = { dir: 'out', baseline: 'b.json', quarantine: 'q.json' };
  const mode = { default: 'fail', dom: 'warn', timer: 'off' };
  expect(readOptions({ ...plain, ...paths, mode }, {}, REPO)).toMatchObject({
    ...plain,
    dir: join(REPO, 'out'),
    baseline: join(REPO, 'b.json'),
    quarantine: join(REPO, 'q.json'),
    modes: { spy: 'fail', dom: 'warn', timer: 'off', promise: 'off' },
  });
});

it.each([
  [{ explain: true }, { explain: true }],
  [{ explain: '3m' }, { explain: 180_000 }],
  [{ explain: 90 }, { explain: 90_000 }],
  [{ settle: true }, { settle: true }],
  [{ seed: 7 }, { seed: '7' }],
  [{ mode: 'off' }, { modes: { spy: 'off' } }],
  [{ mode: { promise: 'warn' } }, { modes: { promise: 'warn', spy: 'warn' } }],
  [{ ignore: [{ kind: 'timer' }] }, { ignore: [{ kind: ['timer'] }] }],
])('takes the form %j', (given, settings) => {
  expect(readOptions(given, {}, REPO)).toMatchObject(settings);
});

it.each(['false', '0'])('takes KARMA_FLAKE_EXPLAIN=%s', (value) => {
  expect(readOptions({}, { KARMA_FLAKE_EXPLAIN: value }, REPO).explain).toBe(false);
});

it('takes its variables', () => {
  const env = {
    KARMA_FLAKE_SEED: '4',
    KARMA_FLAKE_MODE: 'fail',
    KARMA_FLAKE_RETRIES: '2',
    KARMA_FLAKE_DIR: 'out',
    KARMA_FLAKE_EXPLAIN: '90s',
  };
  expect(readOptions({}, env, REPO)).toMatchObject({
    seed: '4',
    modes: { spy: 'fail' },
    retries: 2,
    explain: 90_000,
    dir: join(REPO, 'out'),
  });
});

it.each([
  ['fix', '--dry-run --spec --budget --jobs --hang-after'],
  ['hunt', '--orders --seed --repeat --confirm --stress --budget --jobs --hang-after'],
  ['replay', '--spec --run --repeat --stress --open --hang-after'],
  ['baseline', '--file --no-add --dir'],
  ['report', '--html --junit --markdown --json --github --dir --all'],
  ['history', '--limit --json --dir'],
  ['quarantine add', '--reason --expires --file --dir'],
  ['quarantine remove', '--file --dir'],
  ['quarantine list', '--file --dir'],
])('has the command %s and its flags', (command, flags) => {
  const help = execFileSync(process.execPath, [
    join(REPO, 'dist/cli/main.js'),
    ...command.split(' '),
    '--help',
  ]);
  expect(String(help).match(/(?<=^ +)--[\w-]+/gm)).toEqual(words(flags));
});

it('sends no whole library to the browser', () => {
  const scripts = readdirSync(join(REPO, 'dist/browser')).map((name) => `browser/${name}`);
  for (const script of [...scripts, 'testing/index.js', 'testing/index.mjs']) {
    const code = readFileSync(join(REPO, 'dist', script), 'utf8');
    expect(code.match(/node_modules\/(lodash\/lodash\.js|zod\/)/)?.[0], script).toBeUndefined();
  }
});

it('loads no parser or output library with the plugin', () => {
  const code = "require('karma-flake'); console.log(Object.keys(require.cache).join())";
  const loaded = String(execFileSync(process.execPath, ['-e', code], { cwd: REPO }));
  expect(loaded).toMatch(/dist.karma.index\.js/);
  const heavy = /node_modules.(@babel|@jridgewell|acorn|diff|magic-string|xmlbuilder2)\b/g;
  expect(loaded.match(heavy)).toBeNull();
});

it('prints its version', () => {
  const printed = execFileSync(process.execPath, [join(REPO, 'dist/cli/main.js'), '--version']);
  expect(String(printed).trim()).toBe(load('karma-flake/package.json').version);
});
