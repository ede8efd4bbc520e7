import { describe, expect, it } from 'vitest';
import { addFindings, checkBaseline, markBaselined } from '../../../src/findings/baseline';
import { foldFindings } from '../../../src/findings/fold';
import { isHidden } from '../../../src/findings/ranking';
import type { Finding, Verdict } from '../../../src/model/report';
import { overview } from '../../../src/report/overview';
import { summaryLines } from '../../../src/report/terminal';
import { aFinding, aReport, aRun } from '../../support/reports';

const key = (name: string, more = {}) =>
  aFinding({
    kind: 'storage',
    subject: `localStorage "${name}"`,
    fingerprint: `storage ${name}`,
    ...more,
  });
const fold = (...findings: ReturnType<typeof key>[]) =>
  foldFindings(aRun({ a1: 'passed', a2: 'failed' }, { findings }));

it('folds three keys of one store, and leaves two alone', () => {
  expect(fold(key('a'), key('b'))).toHaveLength(2);
  expect(
    fold(key('b'), key('a', { fails: true }), key('c', { evidence: 'reached', affects: ['a1'] })),
  ).toMatchObject([{ subject: 'localStorage "a", "b", "c"', evidence: 'reached', fails: true }]);
});

it('keeps apart a key that reached a failing spec, or that the baseline lists', () => {
  const apart = [key('d', { affects: ['a2'] }), key('e', { baselined: true })];
  expect(fold(key('a'), key('b'), key('c'), ...apart).slice(1)).toEqual(apart);
});

it("keeps a proven change apart from the stub's other changes", () => {
  const proven = { ...change('Users.b'), evidence: 'proven' as const };
  expect(fold(change('Users.a'), proven, change('Users.c'))).toMatchObject([
    { count: 2, parts: [{ subject: 'Users.a' }, { subject: 'Users.c' }] },
    proven,
  ]);
});

it('folds what one call starts, and not what three calls do', () => {
  const started = (kind: string, line: number) =>
    aFinding({ kind, subject: kind, fingerprint: kind, call: { file: 'app.ts', line } });
  expect(fold(started('timer', 1), started('dom', 2), started('request', 3))).toHaveLength(3);
  expect(fold(started('timer', 7), started('dom', 7), started('request', 7))).toMatchObject([
    { subject: 'timer, with dom and request', site: { line: 7 } },
  ]);
});

it('gives the baseline each key, so that one more key is still new', () => {
  const report = aReport(aRun({ a1: 'passed' }, { findings: fold(key('a'), key('b'), key('c')) }));
  expect(addFindings([], report).map(({ fingerprint }) => fingerprint)).toEqual([
    'storage a',
    'storage b',
    'storage c',
  ]);
});

const change = (subject: string, stub = 'Shop#1/'): Finding =>
  aFinding({
    ...{
      kind: 'mutation',
      evidence: 'reached',
      subject,
      stub,
      scope: ['a.spec.ts'],
      fails: true,
      affects: ['a2'],
    },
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

it('keeps the doubt only if all parts are in doubt, and blames only sure or failing parts', () => {
  const inDoubt = (name: string, more = {}) =>
    key(name, { doubtful: true, specs: [name], ...more });
  expect(fold(inDoubt('a'), inDoubt('b'), inDoubt('c'))).toMatchObject([
    { doubtful: true, specs: ['a', 'b', 'c'] },
  ]);
  expect(fold(inDoubt('a'), inDoubt('b', { fails: true }), key('c'))).toMatchObject([
    { doubtful: undefined, specs: ['b', 'a1'] },
  ]);
});

describe('one line that changes a stub in 300 specs', () => {
  const rows = keys(300).map((row, at) => ({
    ...row,
    specs: [`row${at}`],
    change: { from: '1', to: '0' },
  }));
  const proven = { ...rows[173]!, evidence: 'proven' as const };
  const ofVariable = {
    ...proven,
    kind: 'variable',
    subject: 'shop.key173',
    fingerprint: 'variable shop.key173',
    stub: undefined,
  };
  const ofAllKeys = { ...fold(...rows)[0]!, evidence: 'proven' as const, specs: proven.specs };
  function findingsWith(proof: Finding, findings: Finding[]) {
    const run = aRun({ a2: 'failed' }, { findings });
    const stored = foldFindings(run, [proof]);
    const verdict: Verdict = {
      spec: 'a2',
      verdict: 'victim',
      culprits: proof.specs,
      proofs: [proof],
    };
    const report = { ...aReport({ ...run, findings: stored }), verdicts: [verdict] };
    return { stored, shown: overview(report).findings };
  }

  it.each([
    ['a variable', ofVariable, rows],
    ['one key', proven, rows.with(173, proven)],
    ['all keys', ofAllKeys, [...rows, ofAllKeys]],
  ])('is one finding with 300 culprits, with a proof of %s', (_, proof, findings) => {
    const { stored, shown } = findingsWith(proof, findings);
    expect(stored).toMatchObject([{ subject: 'Shop.*', count: 300 }]);
    expect(shown).toMatchObject([{ subject: 'Shop.*', count: 300, evidence: 'proven' }]);
    expect(shown[0]!.specs).toHaveLength(300);
  });

  it('is not proven by a proof of other state', () => {
    const { shown } = findingsWith({ ...ofVariable, subject: 'shop.isOpen' }, rows);
    expect(shown).toMatchObject([{ evidence: 'proven' }, { count: 300, evidence: 'reached' }]);
  });
});
