import { expect, it } from 'vitest';
import { CheckMemory, Checks } from '../../../src/fix/checks';
import { Suite } from '../../../src/hunt/suite';
import type { Trial, TrialRun } from '../../../src/model/trial';
import { aRun } from '../../support/reports';

function setUp(more: Partial<TrialRun> = {}) {
  const specs = ['a1', 'a2', 'a3', 'b1'].map((id) => ({
    id,
    name: id,
    file: id[0],
    suites: [id.charCodeAt(0)],
  }));
  const trials: Trial[] = [];
  const versions: Record<string, string> = {};
  const runTrial = async (trial: Trial) => {
    trials.push(trial);
    return aRun(Object.fromEntries((trial.order as string[]).map((id) => [id, 'passed'])), more);
  };
  const build = {
    runTrial,
    suite: new Suite(specs),
    declared: ['a1', 'a3', 'b1'],
    excluded: ['a2'],
    jobs: 1,
  };
  const memory = new CheckMemory((file) => versions[file]);
  return {
    checks: new Checks(
      build,
      () => undefined,
      memory,
      (at) => at,
    ),
    trials,
    versions,
  };
}

it("orders a file's specs with those that a focus leaves out", () => {
  const orders = setUp().checks.ordersOf('a', ['b1', 'a3', 'a1']);
  expect(orders.map(({ specs }) => specs.join())).toEqual(['a1,a2,a3', 'a3,a2,a1', 'a3,a1']);
});

it("runs a file's order alone and unwatched, and again only once the file has changed", async () => {
  const { checks, trials, versions } = setUp();
  const order = { file: 'a', specs: ['a1'] };
  await checks.runEach([order]);
  await checks.runEach([order]);
  expect(trials).toEqual([expect.objectContaining({ watch: false, withoutFiles: ['b'] })]);
  versions['a'] = 'edited';
  await checks.runEach([order]);
  expect(trials).toHaveLength(2);
});

it('takes a known run for the first attempt at a whole order, and never for the second', async () => {
  const { checks, trials } = setUp();
  const order = { specs: ['b1', 'a1', 'a3'] };
  checks.known.push(aRun({ b1: 'failed', a1: 'passed', a3: 'passed' }));
  expect((await checks.runEach([order])).get(order)!.failed).toEqual(['b1']);
  expect(trials).toEqual([]);
  expect((await checks.runEach([order], 2)).get(order)!.failed).toEqual([]);
});

it('turns the detectors on for an order with an error outside its specs', async () => {
  const { checks, trials } = setUp({ errors: [{ message: 'late', after: 'a1' }] });
  await checks.runEach([{ specs: ['a1'] }]);
  expect(trials.map(({ watch }) => !!watch)).toEqual([false, true]);
});
