// The cells whose runner is Vitest: their workspace, and their checks.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPO } from '../lib/commands.mjs';

const FIXTURES = join(REPO, 'projects/karma-flake/test/fixtures');
const CONFIG = 'vitest-base.config.mts';
/** For each victim: its state, and the line that leaves it. */
const PROOFS = {
  'Prices are in euros': 'settings.currency at module-1.spec.ts:10',
  'Tracking starts with no event': 'track (calls) at mock.spec.ts:8',
  'Stock starts at 3': 'api.stock (strategy) at mock.spec.ts:19',
  'An old voucher has expired': 'vi.useFakeTimers() at time-1.spec.ts:7',
  'By default the window is wide': 'window.innerWidth at stub-1.spec.ts:3',
  'By default there is no stage': 'process.env.SHOP_STAGE at stub-1.spec.ts:10',
  'By default nobody is remembered': 'localStorage "visitor" at stub-1.spec.ts:17',
};

export async function arrangeVitest(workspace, { zone, browsers: [environment] }) {
  const config = workspace.readJson('angular.json');
  config.projects.app.architect.build.options.polyfills = zone ? ['zone.js'] : [];
  workspace.write('angular.json', config);
  workspace.remove('src/app/app.spec.ts');
  for (const folder of ['vitest', 'vitest-helpers']) {
    for (const name of readdirSync(join(FIXTURES, folder))) {
      const text = readFileSync(join(FIXTURES, folder, name), 'utf8');
      // A new app has no types of Node.js.
      const code = text.replaceAll('process.env', 'Reflect.get(globalThis, "process").env');
      if (!/^(load|ids|gift)/.test(name)) workspace.write(`src/${folder}/${name}`, code);
    }
  }
  await workspace.mustRun('ng', 'generate', 'karma-flake:ng-add');
  // From version 5, Vitest itself clears the calls of mocks before each spec.
  const test = `test: { environment: '${environment}', maxWorkers: 1, clearMocks: false, coverage: { reportOnFailure: true } },`;
  workspace.write(CONFIG, workspace.read(CONFIG).replace('plugins:', `${test}\n  plugins:`));
  assert.ok(!workspace.has('node_modules/karma'), 'Karma was installed');
}

function expectProofs({ verdicts, specs }, victims) {
  const found = verdicts.map(({ spec, proofs: [proof] = [], lines: [at] = [] }) => [
    specs[spec].name,
    `${proof?.subject} at ${at?.file.split('/').at(-1)}:${at?.line}`,
  ]);
  const wanted = Object.entries(PROOFS).filter(([name]) => victims.test(name));
  assert.deepEqual(found.toSorted(), wanted.toSorted());
}

const ngTest = (workspace, ...args) =>
  workspace.start(['ng', 'test', '--watch=false', ...args], { KARMA_FLAKE_EXPLAIN: '5m' }).finished;

export async function redRunWithCoverage(workspace) {
  const { code } = await ngTest(workspace, '--coverage', '--include=src/vitest/mock.spec.ts');
  expectProofs(workspace.report(), /^(Tracking|Stock)/);
  assert.ok(workspace.has('coverage/app'), 'no coverage was written');
  assert.equal(code, 1, 'exit code');
}

export async function helpers(workspace) {
  const { code } = await ngTest(workspace, '--include=src/vitest-helpers');
  assert.equal(code, 0, 'exit code');
}

export async function huntAndFix(workspace) {
  const run = (...args) => workspace.start(['karma-flake', ...args]).finished;
  workspace.remove('.karma-flake');
  assert.equal((await run('hunt', '--orders=1', '--confirm=1')).code, 1, 'exit code of hunt');
  expectProofs(workspace.report(), /./);
  assert.equal((await run('fix')).code, 0, 'exit code of fix');
  assert.equal((await run('hunt', '--orders=2')).code, 0, 'exit code of a hunt after fix');
}
