import { times } from 'lodash';
import { expect, it } from 'vitest';
import type { Report } from '../../../../src/model/report';
import { formatAnnotations } from '../../../../src/report/formats/github';
import { overview } from '../../../../src/report/overview';
import { forAnyText, saying } from '../../../support/awkward-text';
import { aFinding, aReport, aRun } from '../../../support/reports';

const leaks = (amount: number, fails = false) =>
  times(amount, (n) => aFinding({ fingerprint: `timer ${fails} ${n}`, fails }));

function annotations(report: Report, level: string) {
  const lines = formatAnnotations(overview(report), '').split('\n');
  return lines.filter((line) => line.startsWith(`::${level} `));
}

it('puts specs before findings, and counts what GitHub would drop at each level', () => {
  const findings = [...leaks(30), ...leaks(12, true)];
  const report = aReport(aRun({ a1: 'passed', a2: 'flaky', a3: 'failed' }, { findings }));
  const warnings = annotations(report, 'warning');
  expect(warnings).toHaveLength(10);
  expect(warnings[0]).toContain('flaky spec::spec a2');
  expect(warnings[9]).toBe(
    '::warning title=karma-flake%3A 22 more::GitHub has no room for 22 findings. See the job summary.',
  );
  const errors = annotations(report, 'error');
  expect(errors).toHaveLength(10);
  expect(errors[0]).toContain('failed spec::spec a3');
  expect(errors[9]).toContain('no room for 4 findings');
});

it('shows ten in full', () => {
  const warnings = annotations(aReport(aRun({ a1: 'passed' }, { findings: leaks(10) })), 'warning');
  expect(warnings.filter((line) => line.includes('x is left'))).toHaveLength(10);
});

it('gives a culprit one annotation, however many specs it breaks', () => {
  const report = aReport(aRun({ a1: 'passed', a2: 'failed', a3: 'failed' }));
  report.verdicts = ['a2', 'a3'].map((spec) => ({ spec, verdict: 'victim', culprits: ['a1'] }));
  const errors = annotations(report, 'error');
  expect(errors).toHaveLength(3);
  expect(errors[0]).toMatch(/culprit::Running this spec first breaks spec a2 .*spec a3/);
});

it("puts an annotation on the culprit's line, seen from the root of the repository", () => {
  expect(formatAnnotations(saying('a,b:c%.ts'), 'web')).toContain(
    '::error file=web/a%2Cb%3Ac%25.ts,line=7,title=karma-flake%3A timer::a,b:c%25.ts%0Aby: ',
  );
});

it('makes one command of each annotation, whatever the text', () =>
  forAnyText((text) => {
    const lines = formatAnnotations(saying(text), '')
      .trimEnd()
      .split(/[\r\n]/);
    expect(lines).toHaveLength(5);
    for (const line of lines) {
      expect(line).toMatch(
        /^::(error|warning|notice) (file=[^,:]+,line=\d+,)?title=[^,:]+::\P{Cc}+$/u,
      );
    }
  }));
