import { expect, it } from 'vitest';
import { mergeReports } from '../../../src/findings/merge';
import { overview } from '../../../src/report/overview';
import { aFinding, aReport, aRun } from '../../support/reports';

const excluded = { excluded: true };
const shard = (index, results, more = {}) =>
  aReport(
    aRun(results, { shard: { index, total: 2 }, browser: `Chrome 1.${index} (Linux)`, ...more }),
  );
const first = shard(0, { a1: 'passed', b1: excluded }, { findings: [aFinding()] });
const second = shard(
  1,
  { a1: excluded, b1: 'flaky' },
  { findings: [aFinding({ specs: ['b1'], evidence: 'reached' })] },
);

it('makes one result of shards, in any order and with repeats', () => {
  const merged = overview(mergeReports([second, first, structuredClone(first)]));
  expect(merged).toMatchObject({ passed: true, totals: '1 flaky, 1 passed; 1 finding' });
  expect(merged.report.runs).toHaveLength(2);
  expect(merged.findings).toMatchObject([{ evidence: 'reached', specs: ['b1', 'a1'] }]);
});

it('tells of a spec that every shard left out', () => {
  const { notes } = overview(mergeReports([first, shard(1, { a1: 'passed', b1: excluded })]));
  expect(notes).toEqual([expect.stringContaining('1 spec ran in no shard')]);
});

it('fails when a shard is missing for a browser', () => {
  const inFirefox = shard(1, { b1: 'passed' }, { browser: 'Firefox 1.0 (Linux)' });
  expect(overview(mergeReports([first, second, inFirefox]))).toMatchObject({
    passed: false,
    problems: ['Shard 1 of 2 (shardIndex 0) is missing for Firefox.'],
  });
});

it.each([
  ['a failed spec', aRun({ a1: 'failed' }), false],
  ['a quarantined failure', aRun({ a1: { status: 'failed', quarantined: 'why' } }), true],
  ['a flaky spec with failOnFlaky', aRun({ a1: 'flaky' }, { failOnFlaky: true }), false],
  ['a failing finding', aRun({}, { findings: [aFinding({ fails: true })] }), false],
  ['an abort', aRun({ a1: 'passed' }, { complete: false }), false],
  ['an abort that retries made up for', aRun({}, { complete: false, recovered: true }), true],
  ['an error outside specs', aRun({}, { errors: [{ message: 'late' }] }), false],
])('judges a run with %s', (_, run, passed) => expect(overview(aReport(run)).passed).toBe(passed));

it('never counts a spec that no run reached as passed', () => {
  const report = aReport(aRun({ a1: 'passed' }, { complete: false }));
  report.specs['a2'] = { name: 'later' };
  expect(overview(report).totals).toBe('1 passed, 1 not run; 0 findings');
});
