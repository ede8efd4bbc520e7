import { rmSync } from 'node:fs';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { verdictsOf } from '../support/hunts';
import { Workspace, type Case } from '../support/workspace';

let workspace: Workspace;
beforeEach(() => void (workspace = new Workspace('explain')));
afterEach(() => workspace.remove());

const BASKET = ['src/basket.js', 'src/basket.spec.js'];
/** Leaves it to the config. */
const env = { KARMA_FLAKE_EXPLAIN: '' };
const run = (files: string[], { karma, ...rest }: Case = {}) =>
  workspace.karmaStart({ env, ...rest, karma: { files, ...karma } });
const trialsIn = (output: string) => Number(/(\d+) trials? in/.exec(output)![1]);

it('changes nothing that other reporters see, and shows no secret', async () => {
  const karma = {
    preprocessors: { 'src/basket.js': ['coverage'] },
    reporters: ['dots', 'junit', 'coverage'],
    junitReporter: { outputFile: 'junit.xml', useBrowserName: false },
    coverageReporter: { type: 'json', dir: 'coverage', subdir: '.' },
  };
  const seen = () => [
    workspace.read('junit.xml').match(/<testcase name=".*?"|<failure/g),
    workspace.read('coverage/coverage-final.json'),
  ];
  const plain = await run(BASKET, { karma, flake: { explain: false } });
  const before = seen();
  const { code, output, report } = await run(BASKET, { karma });
  expect(plain.report.verdicts).toEqual([]);
  expect(plain.output).toContain('npx karma-flake hunt');
  expect(verdictsOf(report)['Basket has one item'].proofs).toMatchObject([
    { subject: 'order.quantity', site: { file: 'src/basket.js' } },
  ]);
  expect([code, seen()]).toEqual([1, before]);
  expect(output).toContain('order.password');
  expect(output + JSON.stringify(report)).not.toContain('hunter2');
});

it("explains nothing with mode: 'off'", async () => {
  const { code, report } = await run(BASKET, { flake: { mode: 'off' } });
  expect([code, report.verdicts]).toEqual([1, []]);
});

it('gives a flaky spec its proof, and leaves the run green in fail mode', async () => {
  const { code, report } = await run(BASKET, { flake: { retries: 1, mode: 'fail' } });
  expect(report.runs[0].results.filter(({ status }) => status === 'flaky')).toHaveLength(2);
  expect(verdictsOf(report)['Basket has one item'].proofs).toMatchObject([
    { subject: 'order.quantity' },
  ]);
  expect(code).toBe(0);
});

it('names the spec behind an error that ended the run', async () => {
  const { code, report } = await run(['src/late.spec.js']);
  expect(verdictsOf(report)).toMatchObject({
    'Upload starts': { aborts: 'error', site: { file: 'src/late.spec.js', line: 3 } },
  });
  expect(code).toBe(1);
});

it('explains a run that stops at its first failure', async () => {
  const client = { jasmine: { random: false, stopOnSpecFailure: true } };
  const { report } = await run(BASKET, { karma: { client } });
  expect(Object.values(verdictsOf(report))).toMatchObject([{ culprits: ['Basket doubles'] }]);
});

it('counts what is left when the time is up', async () => {
  const { code, output, report } = await run(['src/stalls.spec.js'], { flake: { explain: '1s' } });
  expect(report.verdicts).toMatchObject([{ verdict: 'unexplained', reason: 'stopped' }]);
  expect(output).toMatch(
    /1 failure not explained yet.*npx karma-flake hunt .karma-flake\/report.json/,
  );
  expect(code).toBe(1);
});

it('prints what is known on Ctrl-C, and stays red', async () => {
  await workspace.configure({ flake: { explain: '1h' }, karma: { files: ['src/stalls.spec.js'] } });
  const { child, printed, finished } = workspace.start('karma', ['start', '--single-run'], env);
  await printed(/looking for the cause/);
  child.kill('SIGINT');
  const { code, output, report } = await finished;
  expect(output).toContain('Executed 2 of 2 (1 FAILED)');
  expect(output).toContain('1 failure not explained yet');
  expect([code, report.runs[0].complete]).toEqual([1, true]);
});

it('lets a hunt keep the answers, until a source file changes', async () => {
  rmSync(workspace.path('angular.json'));
  const { report } = await run(BASKET);
  const hunt = await workspace.cli(['hunt', '.karma-flake/report.json']);
  expect(hunt.report.verdicts).toMatchObject(report.verdicts);
  expect(trialsIn(hunt.output)).toBe(0);

  const spec = workspace.read('src/basket.spec.js');
  workspace.write('src/basket.spec.js', spec.replaceAll('order', 'cart'));
  const again = await workspace.cli(['hunt', '.karma-flake/report.json', '--confirm=1']);
  expect(verdictsOf(again.report)['Basket has one item'].proofs).toMatchObject([
    { subject: 'cart.quantity' },
  ]);
});
