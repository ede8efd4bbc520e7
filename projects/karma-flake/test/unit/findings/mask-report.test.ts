import { expect, it } from 'vitest';
import { maskReport } from '../../../src/findings/mask-report';
import { aFinding, aReport, aRun } from '../../support/reports';

it('masks every text of a report that holds values', () => {
  const change = { from: '{ a: 1, b: hunter2 }', to: "'hunter2 b'" };
  const secret = 'password=hunter2';
  const run = aRun(
    { a1: { status: 'flaky', failure: secret, retryFailures: [secret] } },
    {
      errors: [{ message: secret }],
      abort: { reason: 'error', message: secret },
      findings: [
        aFinding({
          subject: 'Auth.secret',
          change,
          message: `Auth.secret: ${change.from} → ${change.to}`,
        }),
        aFinding({ subject: secret, message: secret, fingerprint: secret }),
      ],
    },
  );
  const masked = maskReport({ ...aReport(run), command: ['ng', `--${secret}`] });
  expect(JSON.stringify(masked)).not.toContain('hunter2');
  expect(masked.runs[0].findings[0].message).toBe('Auth.secret: *** → ***');
});

it.each([
  ['cookie "connect.sid"', "'a'", "'b'", '*** → ***'],
  ['cookie "theme"', "'a'", "'b'", "'a' → 'b'"],
  ['card.pin', '(none)', '1234', '(none) → ***'],
  ['Auth.tokenCount', '1', '2', '1 → 2'],
  ['Auth.password', '1234', 'null', '*** → null'],
  ['TokenService.state', "'$&'", "'b'", "'$&' → 'b'"],
])('masks the change to %s by its key and values', (subject, from, to, shown) => {
  const finding = aFinding({
    subject,
    change: { from, to },
    message: `${subject}: ${from} → ${to}`,
  });
  const [masked] = maskReport(aReport(aRun({}, { findings: [finding] }))).runs[0].findings;
  expect(masked.message).toBe(`${subject}: ${shown}`);
  expect(`${masked.change?.from} → ${masked.change?.to}`).toBe(shown);
});
