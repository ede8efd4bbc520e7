import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isSecret, maskFingerprint, maskSecrets } from '../../../src/model/secrets';

const JWT = 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2lnbmF0dXJl';

describe('isSecret', () => {
  it.each<[string, unknown]>([
    ['sessionId', 'abc'],
    ['sessionId', 42],
    ['AWS_ACCESS_KEY_ID', 'abc'],
    ['.db.pwd', 'abc'],
    ['.session.id', 'abc'],
    ['password', 1234],
    ['.form.password.value', 1234],
    ['.credentials.code', 1234],
    ['.tokens[0]', 123456],
    ['.card.pin', 1234],
    ['.user.token', { value: 'abc' }],
    ['tokenCount', 'abc'],
    ['localStorage "jwt"', 'abc'],
    ['localStorage "session"', 'abc'],
    ['cookie "sid"', 'abc'],
    ['cookie "connect.sid"', 'abc'],
    ['cookie "PHPSESSID"', 'abc'],
    ['cookie ".AspNetCore.Identity.Application"', 'abc'],
    ['cookie "x"', '9f8e7d6c5b4a39281706'],
    ['.headers.cookie', 'theme=dark; sid=abc'],
    ['anything', JWT],
  ])('hides %s = %o', (key, value) => expect(isSecret(key, value)).toBe(true));

  it.each<[string, unknown]>([
    ['tokenExpired', true],
    ['localStorage "tokenExpired"', 'false'],
    ['tokenCount', 2],
    ['.tokens.length', 2],
    ['passwordAttempts', 3],
    ['tokenExpiresIn', 3600],
    ['token', null],
    ['token', ''],
    ['token', Symbol('(none)')],
    ['getToken', () => 'abc'],
    ['session', { user: 'Ada' }],
    ['.session.user', 'Ada'],
    ['sessionIdleState', 'away'],
    ['sessionStorage "theme"', 'dark'],
    ['cookie "theme"', 'dark'],
    ['.headers.cookie', 'theme=dark'],
    ['author', 'Ada'],
    ['compass', 'north'],
    ['pin', 'left'],
    ['pass', 2],
    ['sortKey', 'name'],
  ])('shows %s = %o', (key, value) => expect(isSecret(key, value)).toBe(false));
});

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
  ["{ sessionId: 'a', accessKey: 'b', pwd: 'c' }", '{ sessionId: ***, accessKey: ***, pwd: *** }'],
  ['password: 1234 → 5678', 'password: *** → ***'],
  ['{ pin: 1234 }', '{ pin: *** }'],
  ["new Headers([['Authorization', 'abc']])", "new Headers([['Authorization', ***]])"],
  ["Expected $.tokens[0] = 'a' to equal 'b'.", 'Expected $.tokens[0] = *** to equal ***.'],
  ["{ token: Object({ value: 'a' }), id: 1 }", '{ token: ***, id: 1 }'],
  ['GET /a;jsessionid=A1?sig=b&page=2', 'GET /a;jsessionid=***&page=2'],
  ['Cookie: theme=dark; sid=a; x=9f8e7d6c5b4a39281706', 'Cookie: theme=dark; sid=***; x=***'],
  ["document.cookie = 'session=a; path=/';", "document.cookie = 'session=***; path=/';"],
  [`Expected '${JWT}' to be null.`, "Expected '***' to be null."],
  [`id: '${JWT.slice(0, 18)}…'`, "id: '***…'"],
  [`/login?next=%2Fa%3Fb%3D${JWT}`, '/login?next=%2Fa%3Fb%3D***'],
  ["headers.set('Authorization', 'abc');", "headers.set('Authorization', ***);"],
  ['xhr.setRequestHeader("X-Api-Key", `abc`)', 'xhr.setRequestHeader("X-Api-Key", ***)'],
  ["called with [ 'token', 'abc' ]", "called with [ 'token', *** ]"],
  ["expect(h.get('Authorization')).toBe('abc');", "expect(h.get('Authorization')).toBe(***);"],
  ["auth.getToken.and.returnValue('abc');", 'auth.getToken.and.returnValue(***);'],
  ["auth.setToken('abc');", 'auth.setToken(***);'],
  ["const password: string = 'abc';", 'const password: *** = ***;'],
  ["cookies.set('sid', 'abc');", "cookies.set('sid', ***);"],
  ['expect(card.userPin).toBe(1234);', 'expect(card.userPin).toBe(***);'],
  ["{ name: 'Authorization', value: 'abc' }", "{ name: 'Authorization', value: *** }"],
  ['Authorization: Token abc', 'Authorization: ***'],
  ["  'Basic dXNlcjpwdw==',", "  'Basic ***',"],
  [
    '-----BEGIN PRIVATE KEY-----\nMIIEvQIBADANBgkq\n-----END',
    '-----BEGIN PRIVATE KEY-----***-----END',
  ],
])('masks %s', (text, masked) => {
  expect(maskSecrets(text)).toBe(masked);
  expect(maskSecrets(masked)).toBe(masked);
});

it.each([
  'TokenService.isReady: false → true',
  'user.hasToken: false → true',
  'at src/token.service.ts:31:4',
  'if (token === other) tokens.map(token => token)',
  'auth.tokenExpired: false → true',
  'auth.tokenCount: 1 → 2',
  'Expected $.tokenCount = 1 to equal 2.',
  'Expected $.tokenExpired = true to equal false.',
  '{ getToken: [spy], tokens: [] }',
  'constructor(private auth: AuthService, session: Session) {}',
  'const session = TestBed.inject(Session);',
  "new InjectionToken('API_URL')",
  "createSpyObj('Auth', ['getToken', 'logOut'])",
  "headers.set('Accept', 'text/plain');",
  "document.cookie = 'theme=dark; path=/';",
  "router.navigate(['auth', 'login']);",
  'expect(auth.tokenCount).toBe(2);',
  'getToken(): string {',
  'leaveSession = () => {',
  "expect(firstPass).toBe('done');",
  "exclude: ['password', 'role']",
  'Basic settings and Basic authentication',
  'monkeyJumpsOverTheFence.twice',
])('leaves %s', (text) => expect(maskSecrets(text)).toBe(text));

// With a search that is quadratic, each of these takes minutes, and so meets the test's timeout.
it.each([
  "token='a ",
  'token="\\',
  'token:{',
  'token',
  'auth:',
  'cookie=',
  'eyJ',
  '-eyJaaaaaaaaa',
  "('token', 'a\\",
  'setA',
  'a: ',
  '://a:',
  ' ',
  '1',
])('masks a long run of %j', (piece) => {
  const long = piece.repeat(500_000 / piece.length);
  for (const text of [long, `token=${long}`, `cookie: a=${long}`]) {
    expect(maskFingerprint(`${text}\n;\npwd=hunter2`)).not.toContain('hunter2');
  }
});

describe('a fingerprint that version 0.1.0 stored', () => {
  const words =
    'passw(?:or)?d|passphrase|secret|token|api[-_]?key|private[-_]?key|jwt|authorization|credentials?';
  const value = String.raw`\*{3}(?!\w)|\(none\)|\\"(?:(?!\\").)*\\"|"(?:\\.|[^"\\\n])*"|'.*?'(?![^\s,;.)\]}])|\`[^\`]*\`|\[[^[\]\n]*\]|(?:Bearer |Basic )?[^\s&,;})]+`;
  const pair = new RegExp(
    String.raw`((?:${words})[\w$-]{0,40}\\?["']?\]?(?:\s*=(?![=>])\s*|\s*:(?!:)\s*))(${value})(?:( to equal | → )(${value}))?`,
    'gi',
  );
  const hide = (text: string) =>
    /^(true|false|null|undefined|\(none\))$/.test(text) ? text : '***';
  const maskAsReleased = (text: string) =>
    text
      .replace(pair, (_, key, a, joint, b) => key + hide(a) + (b ? joint + hide(b) : ''))
      .replace(/(:\/\/[^/\s:@]+:)[^/\s@]+@/g, '$1***@')
      .replace(/\b(Bearer )[\w.~+/-]{8,}=*/g, '$1***');

  const key = fc.constantFrom(...'token tokenCount pwd sid auth pin name Authorization'.split(' '));
  const given = fc.constantFrom(
    ...['1', 'false', "''", "'a b'", '"a"', "'a'+b", '{ a: 1 }', '[1]', 'f(1)', `'${JWT}'`],
    ...["'Bearer abcdefghi'", "'https://me:pw@host/?token=1'", "'sid=a; token=b'"],
  );
  const form = fc.constantFrom(
    ...['K = V;', 'f({ K: V })', "set('K', V);", 'let K: string = V;', 'expect(a.K).toBe(V);'],
    ...['K: V → V', 'a.K[0] = V;', 'document.cookie = V;'],
  );
  const line = fc
    .array(fc.tuple(form, key, given), { minLength: 1, maxLength: 3 })
    .map((parts) => parts.map(([f, k, v]) => f.replace('K', k).replaceAll('V', () => v)).join(' '));

  it('equals the new one once it is masked again', () => {
    fc.assert(
      fc.property(line, (text) => {
        const today = maskFingerprint(text);
        expect(maskFingerprint(maskAsReleased(text))).toBe(today);
        expect(maskFingerprint(today)).toBe(today);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});
