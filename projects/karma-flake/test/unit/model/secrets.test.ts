import { expect, it } from 'vitest';
import { maskSecrets } from '../../../src/model/secrets';
import { maskReport } from '../../../src/findings/mask-report';
import { aFinding, aReport, aRun } from '../../support/reports';

it.each([
  ['GET /api?access_token=abc&page=2', 'GET /api?access_token=***&page=2'],
  ['{"password":"a \\" b","user":"x"}', '{"password":***,"user":"x"}'],
  ['"{\\"token\\":\\"a b\\"}"', '"{\\"token\\":***}"'],
  ["Object({ password: 'it's me', id: 1 })", 'Object({ password: ***, id: 1 })'],
  ["Expected $.auth.token = 'a b' to equal 'c d'.", 'Expected $.auth.token = *** to equal ***.'],
  ["user['apiKey']: 'a' → 'b'", "user['apiKey']: *** → ***"],
  ["session.tokenValue: null → 'b'", 'session.tokenValue: null → ***'],
  ["{ tokens: ['a', 'b'] }", '{ tokens: *** }'],
  ['privateKey = `a b`', 'privateKey = ***'],
  ['Authorization: Bearer abc', 'Authorization: ***'],
  ["Expected 'Bearer abcdefgh.ijk' to be ''.", "Expected 'Bearer ***' to be ''."],
  ['https://me:pw@example.test/', 'https://me:***@example.test/'],
])('masks %s', (text, masked) => {
  expect(maskSecrets(text)).toBe(masked);
  expect(maskSecrets(masked)).toBe(masked);
});

it.each([
  'TokenService.isReady: false → true',
  'user.hasToken: false → true',
  'at src/token.service.ts:31:4',
  'if (token === other) tokens.map(token => token)',
])('leaves %s', (text) => expect(maskSecrets(text)).toBe(text));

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
