import { expect, it } from 'vitest';
import { mergeReports } from '../../../src/findings/merge';
import { unwatchedError } from '../../../src/findings/wording';
import { formatAnnotations } from '../../../src/report/formats/github';
import { formatJUnit } from '../../../src/report/formats/junit';
import { formatMarkdown, formatSummary } from '../../../src/report/formats/summary';
import { describePage } from '../../../src/report/html/describe-page';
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

function inAllFormats(more: Parameters<typeof aRun>[1]) {
  const result = overview(aReport(aRun({ a1: 'passed' }, more)));
  return {
    summary: formatSummary(result, 'report.json', false),
    markdown: formatMarkdown(result),
    junit: formatJUnit(result),
    annotations: formatAnnotations(result, ''),
    page: describePage(result, { root: '.', history: [], sources: [] }),
  };
}

it.each([undefined, true])(
  'fails a run that could not be watched, with recovered: %s',
  (recovered) => {
    const all = inAllFormats({ errors: [unwatchedError('no page')], recovered });
    expect(all.summary).toMatch(/failed[^]*could not watch this run/);
    expect(all.markdown).toMatch(/^## karma-flake: failed[^]*could not watch this run/);
    expect(all.junit).toMatch(/errors="1"[^]*could not watch this run/);
    expect(all.annotations).toMatch(/^::error .*could not watch this run/);
    expect(all.page).toMatchObject({ passed: false, problems: [expect.stringMatching('no page')] });
  },
);

it('lists a finding in doubt only in the HTML report, last and marked', () => {
  const doubtful = aFinding({
    doubtful: true,
    evidence: 'reached',
    message: 'maybe',
    fingerprint: 'y',
  });
  const { page, ...texts } = inAllFormats({ findings: [doubtful, aFinding()] });
  expect(Object.values(texts).join()).not.toContain('maybe');
  expect(texts.markdown).toContain('1 finding, 1 more in doubt');
  expect(page.findings.map(({ mark }) => mark)).toEqual(['⚠', '?']);
  expect(page.findings[1]!.heading).toContainEqual({ type: 'tag', text: 'in doubt' });
});

it('does not call a light run free of leaks', () => {
  const { summary, markdown, page } = inAllFormats({ light: true, watched: ['mutation', 'timer'] });
  for (const text of [summary, markdown, page.notes.join()])
    expect(text).toMatch(/does not see every leak.*It looked for: mutation, timer\./);
  expect(page.noFindings).toContain('light run');
});
