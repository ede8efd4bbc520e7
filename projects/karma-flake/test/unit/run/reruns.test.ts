import { expect, it } from 'vitest';
import { Reruns } from '../../../src/run/reruns';

const passed = { spec: 'a', status: 'passed' };
const failed = (failure: string) => ({ spec: 'a', status: 'failed', failure });

/** A page of the one spec "a" that has found nothing. */
const pageOf = (results: object[], more?: object): any => ({
  sources: { catalogue: { specs: [{ id: 'a', suites: [] }] } },
  started: {},
  isDone: true,
  notes: [],
  order: () => ['a'],
  toRun: () => ({ results }),
  findings: () => ({ leaks: [], unseenHooks: [], answers: [] }),
  ...more,
});

async function isSecondary(run: any, trial: any) {
  const leaks = [{ observation: {}, wording: { fingerprint: 'timer' } }];
  const cause: any = { finding: { specs: ['a'] }, leaks };
  await new Reruns(run, { runPage: async () => ({ log: trial }) }).markSecondary([cause], []);
  return cause.finding.secondary ?? false;
}

it.each([
  ['passes', passed, passed],
  ['fails as it did in the run', failed('wrong'), failed('wrong')],
])('calls a leak secondary if its spec %s without leaking', async (_, before, now) => {
  expect(await isSecondary(pageOf([before]), pageOf([now]))).toBe(true);
});

it.each([
  ['fails only in the trial', passed, [failed('timeout')]],
  ['fails otherwise than in the run', failed('wrong'), [failed('timeout')]],
  ['is skipped', passed, [{ spec: 'a', status: 'skipped' }]],
  ['does not run', passed, []],
])('does not if its spec %s', async (_, before, results) => {
  expect(await isSecondary(pageOf([before]), pageOf(results))).toBe(false);
});

it.each([
  ['breaks off', { isDone: false }],
  ['never starts', { isDone: false, started: undefined }],
])('does not if the page %s, and says so', async (_, ending) => {
  const run = pageOf([passed]);
  expect(await isSecondary(run, pageOf([passed], ending))).toBe(false);
  expect(run.notes).toEqual([expect.stringContaining('did not run to its end')]);
});
