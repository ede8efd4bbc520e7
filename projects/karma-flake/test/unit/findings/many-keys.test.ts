import { expect, it } from 'vitest';
import { addFindings, checkBaseline, markBaselined } from '../../../src/findings/baseline';
import { foldFindings } from '../../../src/findings/fold';
import { isHidden } from '../../../src/findings/ranking';
import type { Finding } from '../../../src/model/report';
import { overview } from '../../../src/report/overview';
import { summaryLines } from '../../../src/report/terminal';
import { aFinding, aReport, aRun } from '../../support/reports';

const change = (subject: string, stub = 'Shop#1/'): Finding =>
  aFinding({
    ...{ kind: 'mutation', subject, stub, scope: ['a.spec.ts'], fails: true, affects: ['a2'] },
    fingerprint: `mutation ${subject}`,
    message: `Shared stub changed: ${subject}: 1 → 0`,
  });
const keys = (amount: number) =>
  Array.from({ length: amount }, (_, key) => change(`Shop.key${key}`));
const reportOf = (findings: Finding[]) =>
  aReport(
    aRun({ a1: 'passed', a2: 'passed' }, { findings: foldFindings({ findings, results: [] }) }),
  );
const failing = (findings: Finding[], entries: ReturnType<typeof addFindings>) =>
  markBaselined({ findings, results: [] }, entries).flatMap(({ fails, subject }) =>
    fails ? subject : [],
  );

it('makes one finding of a stub, and two of two stubs with one name', () => {
  const { findings } = reportOf([...keys(2), change('Shop.key0', 'Shop#2/')]).runs[0]!;
  expect(findings.map(({ message }) => message)).toEqual([
    'Shared stub changed: Shop.key0: 1 → 0, and 1 more change',
    'Shared stub changed: Shop.key0: 1 → 0',
  ]);
});

it('lists a few keys one by one in a baseline, so that a new one fails', () => {
  expect(failing(keys(4), addFindings([], reportOf(keys(3))))).toEqual(['Shop.key3']);
});

it('lists many keys as one entry, which covers that stub and no other', () => {
  const entries = addFindings([], reportOf(keys(30)));
  expect(entries).toMatchObject([{ fingerprint: 'mutation Shop.*' }]);
  expect(failing([...keys(40), change('Shopper.key0')], entries)).toEqual(['Shopper.key0']);
  expect(checkBaseline(entries, reportOf(keys(1)), '.').fixed).toEqual([]);
  expect(checkBaseline(entries, reportOf([]), '.').fixed).toEqual(entries);
});

it.each([
  ['passed', false],
  ['failed', true],
] as const)('shows a finding of the baseline whose victim %s: %s', (status, isShown) => {
  const run = aRun({ a1: 'passed', a2: status }, { findings: keys(1) });
  run.findings = markBaselined(run, addFindings([], reportOf(keys(1))));
  expect(run.findings.map(isHidden)).toEqual([!isShown]);
  const text = summaryLines(overview(aReport(run)), { colors: false, file: 'report.json' }).join(
    '\n',
  );
  expect(text.includes('Shop.key0')).toBe(isShown);
});
