import { expect, it } from 'vitest';
import { finalResults, type TrialOutput } from '../../../src/karma/final-results';
import type { Result } from '../../../src/model/report';

const said = (success: boolean, from: string) => ({
  id: 'spec0',
  success,
  skipped: false,
  log: [from],
});
const specs = [{ id: 'a', name: 'Cart adds', titles: ['Cart', 'adds'], suites: [0] }];

/** What Karma hears of a run's only spec. `first` is what Karma's own page said of it. */
function heard(result: Omit<Result, 'spec'>, first?: ReturnType<typeof said>, ...later) {
  const withheld = {
    resultCount: first ? 1 : 0,
    results: new Map(first?.success === false ? [[0, first]] : []),
    errors: [],
    coverage: [],
  };
  const run = { seed: null, complete: true, results: [{ spec: 'a', ...result }], findings: [] };
  const trials: TrialOutput = { results: later.map((each) => ['a', each]), coverage: [] };
  return finalResults(withheld, { run }, trials, specs).results.get(0);
}

it('does not repeat a result that Karma has heard', () => {
  expect(heard({ status: 'passed' }, said(true, 'first'), said(true, 'trial'))).toBeUndefined();
});

it('gives the first failure of a spec that stays red, and the pass of a flaky one', () => {
  const first = said(false, 'first');
  expect(heard({ status: 'failed' }, first, said(false, 'retry'))).toBe(first);
  expect(heard({ status: 'flaky' }, first, said(true, 'retry'), said(false, 'later'))).toEqual({
    ...said(true, 'retry'),
    flake: 'flaky',
  });
});

it('gives a quarantined failure as skipped', () => {
  expect(heard({ status: 'failed', quarantined: 'why' }, said(false, 'first'))).toMatchObject({
    skipped: true,
    log: [],
    flake: 'quarantined',
  });
});

it("does not take a dry run's pass for a spec that left its page", () => {
  expect(
    heard({ status: 'failed', failure: 'reloaded' }, undefined, said(true, 'dry')),
  ).toMatchObject({
    success: false,
    suite: ['Cart'],
    description: 'adds',
    log: ['reloaded'],
  });
});
