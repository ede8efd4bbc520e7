// Each check runs one command in an arranged workspace, and throws if the outcome is wrong.
import assert from 'node:assert/strict';
import { copyFileSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { rootOf } from './arrange.mjs';
import * as expected from './expectations.mjs';

/** From the error to the end of the process. */
const ENDING_MS = 15_000;

const coverageFlag = ({ builder }) => (builder === 'unit-test' ? '--coverage' : '--code-coverage');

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
  assert.ok(output.includes('2 of 2 failures explained'), 'no summary was printed');
  assert.equal(code, 1, 'exit code');
}

/** Also checks the findings, which saves a build. */
export async function retries(workspace, cell) {
  const { code, report } = await runTests(workspace, cell, { retries: 1 });
  expectDiagnosis(workspace, report);
  assert.equal(code, 0, 'exit code');
}

/** A red run of one file, whose victims fail through variables that no detector sees. */
export async function variables(workspace, cell, args = []) {
  const folder = `${rootOf(cell)}src/variables`;
  cpSync(join(import.meta.dirname, 'cases/variables'), workspace.path(folder), { recursive: true });
  try {
    const include = `--include=${folder}/till.spec.ts`;
    const { code, report } = await runTests(workspace, cell, { args: [include, ...args] });
    expected.expectVerdicts(report);
    expected.expectVariables(workspace, report);
    assert.equal(code, 1, 'exit code');
  } finally {
    workspace.remove(folder);
  }
}

export function variablesWithCoverage(workspace, cell) {
  return variables(workspace, cell, [coverageFlag(cell)]);
}

/** A wrong option, quarantine list or baseline is named, and the command then ends. */
export async function wrongSettings(workspace, cell) {
  await expectEnd(workspace.start(testCommand(cell), { KARMA_FLAKE_RETRIES: 'two' }), 'RETRIES');
  for (const file of ['karma-flake.quarantine.json', 'karma-flake.baseline.json']) {
    workspace.write(file, '{ "specs": [');
    try {
      await expectEnd(workspace.start(testCommand(cell)), file);
    } finally {
      workspace.remove(file);
    }
  }
}

async function expectEnd(command, cause) {
  while (command.isRunning() && !command.output().includes(cause)) await sleep(200);
  const ended = await Promise.race([command.finished, sleep(ENDING_MS, undefined, { ref: false })]);
  if (!ended) command.stop();
  const { code, output } = await command.finished;
  assert.ok(output.includes(cause), `${cause} was not named`);
  assert.ok(ended, `the command went on after it had named ${cause}`);
  assert.notEqual(code, 0, 'exit code');
}

export async function hunt(workspace) {
  workspace.remove('.karma-flake');
  const { code } = await workspace.start(['karma-flake', 'hunt', '--orders', '2']).finished;
  assert.equal(code, 1, 'exit code');
  expected.expectVerdicts(workspace.report());
}

/** A dry run, as the cells of one workspace share its files. */
export async function fix(workspace) {
  workspace.remove('.karma-flake');
  const words = ['karma-flake', 'fix', '--dry-run', '--spec', 'starts with no draft'];
  assert.equal((await workspace.start(words).finished).code, 0, 'exit code');
  const patch = workspace.read('.karma-flake/fix.patch');
  assert.match(patch, /^\+ +localStorage\.removeItem\(.draft.\)/m);
  assert.doesNotMatch(workspace.read(/^--- a\/(.*)/.exec(patch)[1]), /removeItem\(.draft.\)/);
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
  const args = [coverageFlag(cell)];
  const { output, report } = await runTests(workspace, cell, { args, retries: 1 });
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
