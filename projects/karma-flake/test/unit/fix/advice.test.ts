import { expect, it } from 'vitest';
import { withAdvice } from '../../../src/fix/advice';
import type { Report } from '../../../src/model/report';
import { enterFolder } from '../../support/folders';
import { aFinding } from '../../support/reports';

const SOURCE = `describe('A', () => {
  it('stores', () => {
    localStorage.setItem('a', '1');
    sessionStorage.setItem('b', '1');
  });
});
`;
const findings = ['localStorage "a"', 'sessionStorage "b"'].map((subject) =>
  aFinding({ kind: 'storage', subject, fingerprint: subject, specs: ['a'], fix: 'general' }),
);
const report: Report = {
  version: 1,
  specs: { a: { name: 'A stores', file: 'a.spec.ts', line: 2 } },
  runs: [{ seed: null, complete: true, results: [], findings }],
  verdicts: [],
};
const fixesOf = ({ runs }: Report) => runs[0].findings.map(({ fix }) => fix);

it('advises on every finding, or only on those that it is given copies of', () => {
  enterFolder({ 'a.spec.ts': SOURCE });
  const local = expect.stringContaining('localStorage');
  const session = expect.stringContaining('sessionStorage');
  expect(fixesOf(withAdvice(report, '.'))).toEqual([local, session]);
  expect(fixesOf(withAdvice(report, '.', [{ ...findings[1] }]))).toEqual(['general', session]);
  expect(withAdvice(report, '.', [])).toBe(report);
});

it('keeps the general advice if the source cannot be parsed', () => {
  enterFolder({ 'a.spec.ts': `${SOURCE}}{ (` });
  expect(fixesOf(withAdvice(report, '.'))).toEqual(['general', 'general']);
});
