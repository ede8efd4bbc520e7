// Each check runs one command in an arranged workspace, and throws if the outcome is wrong.
import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import * as expected from './expectations.mjs';

function testCommand({ builder, nx }) {
  if (nx) return ['nx', 'test', 'app', '--watch=false', '--skip-nx-cache'];
  return builder ? ['ng', 'test', '--watch=false'] : ['karma', 'start', '--single-run'];
}

async function runTests(workspace, cell, { args = [], retries = 0 } = {}) {
  workspace.remove('.karma-flake');
  const env = { KARMA_FLAKE_RETRIES: String(retries) };
  const { code, output } = await workspace.start([...testCommand(cell), ...args], env).finished;
  assert.ok(workspace.has('.karma-flake/report.json'), 'no report was written');
  // zone.js earns this warning itself.
  assert.ok(
    cell.zone || !output.includes('Monkey patching detected'),
    'Jasmine warned of monkey patching',
  );
  const report = workspace.report();
  assert.equal(report.runs.length, cell.browsers.length * (cell.parallel ? 2 : 1), 'runs');
  for (const run of report.runs) expected.expectOutcomes(report, run, retries ? 'flaky' : 'failed');
  return { code, output, report };
}

function expectDiagnosis(workspace, report) {
  for (const run of report.runs) {
    expected.expectFindings(report, run);
    expected.expectPlaces(workspace, report, run);
    assert.deepEqual(run.notes ?? [], []);
  }
}

export async function findings(workspace, cell) {
  const { code, output, report } = await runTests(workspace, cell);
  expectDiagnosis(workspace, report);
  assert.ok(output.includes('Storage left changed'), 'no summary was printed');
  assert.equal(code, 1, 'exit code');
}

/** Also checks the findings, which saves a build. */
export async function retries(workspace, cell) {
  const { code, report } = await runTests(workspace, cell, { retries: 1 });
  expectDiagnosis(workspace, report);
  assert.equal(code, 0, 'exit code');
}

export async function hunt(workspace) {
  workspace.remove('.karma-flake');
  const { code } = await workspace.start(['karma-flake', 'hunt', '--orders', '2']).finished;
  assert.equal(code, 1, 'exit code');
  expected.expectVerdicts(workspace.report());
}

/** The commands that follow a run. Nx caches a green run, and must not answer them from there. */
export async function followUps(workspace, cell) {
  const run = (words, env) => workspace.start(words, env).finished;
  workspace.remove('.karma-flake');
  const cached = testCommand(cell).filter((word) => word !== '--skip-nx-cache');
  const first = await run(cached, { KARMA_FLAKE_RETRIES: '1' });
  assert.equal(first.code, 0, 'exit code');

  const replay = await run(['karma-flake', 'replay']);
  assert.equal(replay.code, 1, 'exit code of replay');
  const replayed = workspace.readJson('.karma-flake/replay.json');
  expected.expectOutcomes(replayed, replayed.runs[0], 'failed');

  await run(workspace.report().command, { KARMA_FLAKE_SEED: '4' });
  assert.equal(workspace.report().runs[0].seed, '4', 'the seed of the repeated run');

  workspace.remove('.karma-flake');
  await workspace.mustRun('karma-flake', 'baseline');
  assert.ok(workspace.readJson('karma-flake.baseline.json').findings.length > 0, 'empty baseline');
  workspace.remove('karma-flake.baseline.json');
}

export async function coverage(workspace, cell) {
  const flag = cell.builder === 'unit-test' ? '--coverage' : '--code-coverage';
  const { output, report } = await runTests(workspace, cell, { args: [flag], retries: 1 });
  expectDiagnosis(workspace, report);
  assert.ok(/Statements\s+: [1-9]/.test(output), 'no coverage summary');
  assert.ok(workspace.has('coverage/app/index.html'), 'no coverage report');
}

export async function noSourceMaps(workspace, cell) {
  const { report } = await runTests(workspace, cell, { args: ['--source-map=false'] });
  expected.expectFindings(report, report.runs[0]);
}

/** With one spec file, whose victim and culprit are focused. */
export async function includeAndFit(workspace, cell) {
  const file = 'src/cases/stubs.spec.ts';
  const original = workspace.read(file);
  workspace.write(file, original.replace(/\bit(?=\('(victim|.*an admin))/g, 'fit'));
  try {
    const { report } = await runTests(workspace, cell, { args: [`--include=${file}`] });
    expectDiagnosis(workspace, report);
    assert.equal(expected.specsRunIn(report, report.runs[0]).length, 2, 'specs run');
    assert.deepEqual([...new Set(Object.values(report.specs).map((spec) => spec.file))], [file]);
  } finally {
    workspace.write(file, original);
  }
}

export async function typedOptions(workspace) {
  copyFileSync(
    join(import.meta.dirname, 'cases/typed/karma.conf.ts'),
    workspace.path('src/typed.ts'),
  );
  for (const module of ['commonjs', 'node16', 'preserve']) {
    const flags = [
      '--noEmit',
      '--strict',
      '--esModuleInterop',
      '--target',
      'es2022',
      '--module',
      module,
    ];
    await workspace.mustRun('tsc', ...flags, 'src/typed.ts');
  }
}

export async function namesTheCause(workspace, cell) {
  const { code, output } = await workspace.start(testCommand(cell)).finished;
  assert.ok(output.includes('Jasmine 7 dropped support for Karma'), 'the cause was not named');
  assert.notEqual(code, 0, 'exit code');
}
