import { expect, it } from 'vitest';
import { addFindings } from '../../../src/findings/baseline';
import { foldFindings } from '../../../src/findings/fold';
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
  expect(fold(key('b'), key('a', { fails: true }), key('c', { affects: ['a1'] }))).toMatchObject([
    { subject: 'localStorage "a", "b", "c"', evidence: 'reached', fails: true },
  ]);
});

it('keeps apart a key that reached a failing spec, or that the baseline lists', () => {
  const apart = [key('d', { affects: ['a2'] }), key('e', { baselined: true })];
  expect(fold(key('a'), key('b'), key('c'), ...apart).slice(1)).toEqual(apart);
});

it("keeps a proven change apart from the stub's other changes", () => {
  const change = (name: string, more = {}) =>
    aFinding({
      kind: 'mutation',
      subject: `Users.${name}`,
      fingerprint: `mutation Users.${name}`,
      stub: 'Users#1/',
      ...more,
    });
  const proven = change('b', { evidence: 'proven', affects: ['a2'] });
  expect(fold(change('a'), proven, change('c'))).toMatchObject([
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
