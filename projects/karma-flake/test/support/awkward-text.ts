import fc from 'fast-check';
import { overview } from '../../src/report/overview';
import { aFinding, aReport, aRun } from './reports';

/** A result that has the text everywhere that users' text can be. */
export function saying(text) {
  const site = { file: text, line: 7 };
  const run = aRun(
    {
      a1: { status: 'failed', failure: text, retryFailures: [text], durationMs: 1500 },
      a2: { status: 'flaky', failure: text, suspects: ['a1'] },
      a3: { status: 'failed', failure: text, quarantined: text },
      a4: 'passed',
    },
    {
      findings: [aFinding({ message: text, fix: text, site, fails: true })],
      errors: [{ message: text }],
    },
  );
  const report = aReport(run);
  report.specs['a1'].name = text;
  return overview(report);
}

const pieces = [
  '<b>',
  '&amp;',
  '&x;',
  ']]>',
  '"',
  '`',
  '\n',
  '\r',
  '\0',
  '\x1b',
  '\ud800',
  '::',
  '%',
  ',',
  'a',
];
const awkward = fc
  .array(fc.constantFrom(...pieces), { minLength: 1 })
  .map((parts) => `x${parts.join('')}`);
export const forAnyText = (check) =>
  fc.assert(
    fc.property(awkward, (text) => void check(text)),
    { seed: 1, numRuns: 50 },
  );
