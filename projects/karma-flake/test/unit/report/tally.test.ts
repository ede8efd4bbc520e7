import { expect, it } from 'vitest';
import { formatJUnit } from '../../../src/report/formats/junit';
import { formatMarkdown, formatSummary } from '../../../src/report/formats/summary';
import { describePage } from '../../../src/report/html/describe-page';
import { formatHunt } from '../../../src/report/hunt-result';
import { overview } from '../../../src/report/overview';
import { summaryLines } from '../../../src/report/terminal';
import { aFinding, aReport, aRun } from '../../support/reports';
import { aProof, aRedReport } from '../../support/stories';

it('gives the same counts and the same proofs in every format', () => {
  const report = aRedReport();
  // A proof is also listed in its run, and a second browser sees the same leak.
  report.runs[0]!.findings.push(aProof(), aFinding({ baselined: true }));
  report.runs.push(structuredClone(report.runs[0]!));
  const result = overview(report);
  const hunt = formatHunt(report, { file: 'r', trials: 1, elapsedMs: 1, triedAnOrder: true });
  const formats = {
    run: summaryLines(result, { colors: false, file: 'r' }).join('\n'),
    report: formatSummary(result, 'r', true),
    markdown: formatMarkdown(result),
    junit: formatJUnit(result),
    html: JSON.stringify(describePage(result, { root: '.', history: [], sources: [] })),
  };
  for (const text of Object.values(formats)) {
    expect(text).toContain('5 failed, 2 passed; 2 findings');
  }
  for (const text of [...Object.values(formats), hunt]) {
    expect(text).toContain(
      '4 of 5 failures explained: 1 victim, 1 polluted at file load, 2 broken. 1 proven down to the state.',
    );
    expect(text.match(/with only that put back, it passes/g)).toHaveLength(1);
  }
  expect(formats.junit).toContain('tests="7" errors="0" skipped="0" failures="5"');
});

it('keeps a run green whose flaky or quarantined spec was explained', () => {
  const report = aReport(
    aRun({ a1: 'passed', a2: 'flaky', a3: { status: 'failed', quarantined: 'why' } }),
  );
  report.verdicts = ['a2', 'a3'].map((spec) => ({ spec, verdict: 'victim', culprits: ['a1'] }));
  expect(overview(report)).toMatchObject({
    passed: true,
    totals: '1 flaky, 1 quarantined, 1 passed; 0 findings',
  });
});
