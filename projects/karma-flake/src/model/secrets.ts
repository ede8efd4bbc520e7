// The page uses this file too, so it imports nothing from Node.

export const MASK = '***';

/** The words that version 0.1.0 masked by. Baselines depend on them: see `maskFingerprint`. */
const FIRST_SECRET_WORDS =
  'passw(?:or)?d|passphrase|secret|token|api[-_]?key|private[-_]?key|jwt|authorization|credentials?';

/** Anywhere in a key or a path, these make all that lies below secret. */
const SECRET_WORD = new RegExp(
  `${FIRST_SECRET_WORDS}|pwd|passcode|connection[-_]?string|sess(?:ion)?[-_.]?id(?!le)|` +
    '(?:session|auth)[-_]?cookie|' +
    '(?:access|account|auth|encryption|licen[cs]e|master|session|signing|subscription)[-_]?key(?!board)',
  'i',
);

// These three are tested against the words of the last key.
/** Secret only as text, since `session` and `auth` more often name an object or a service. */
const SECRET_AS_TEXT =
  /(?:\b(?:session|sid|auth|bearer|csrf|xsrf|sig|signature)|^(?:(?:db|user|admin|smtp) )?pass)$/;
const SECRET_AS_DIGITS = /\b(?:pin|t?otp|cv[vc])(?: code| number)?$/;
const COUNT =
  /\b(?:count|length|size|total|num|max|min|limit|index|version|used|left|remaining|ttl|age|timeout|lifetime|interval|expir\w+|at|ms|(?!credentials|digits)\w+[^\Ws]s)\b/;

const SESSION_COOKIE_NAME = /sess|auth(?!or)|login|remember|identity/i;
const OPAQUE = /^(?=\D*\d)[\w%+/=.:|~-]{16,}…?$/;

const BEARER_TOKEN = /(?<=\bBearer )[\w.~+/-]{8,}=*/g;

/** Texts that are secret under any key. A value may have been shortened, and then ends in `…`. */
const SECRET_SHAPES = new RegExp(
  [
    // A JWT, also inside a percent-encoded URL.
    String.raw`(?<=^|[^\w-]|%[\dA-F]{2})eyJ[\w-]{8,}(?:(?:\.{1,2}[\w-]+)+|(?=\.?…))`,
    BEARER_TOKEN.source,
    // Keys of AWS, GitHub, GitLab, npm, Stripe and Slack.
    String.raw`\b(?:AKIA[A-Z\d]{16}|(?:gh[opsu]_|github_pat_|glpat-|sk_live_|xox[abp]-)[\w-]{16,}|npm_[A-Za-z\d]{36})`,
    String.raw`(?<=PRIVATE KEY-{5})(?:[\s\w+/=\\]{16,})`,
  ].join('|'),
  'g',
);

/**
 * Whether this value must stay out of reports, which get uploaded. `key` is a property name or a
 * path, such as `.user.token`, `localStorage "jwt"` or `cookie "sid"`. Booleans, counts, empty
 * values and functions are never secret. Runs none of the value's own code.
 */
export function isSecret(key: string, value: unknown): boolean {
  if (typeof value === 'object') return value !== null && SECRET_WORD.test(key);
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') {
    return false;
  }
  const text = `${value}`;
  // Storage, cookies and URLs hold booleans and numbers as text.
  if (/^(?:true|false|null|undefined|NaN|)$/.test(text)) return false;
  const words = wordsOfLastKey(key);
  const isNumber = /^-?\d+(?:\.\d+)?$/.test(text);
  if (isNumber && COUNT.test(words)) return false;
  if (SECRET_WORD.test(key) || text.search(SECRET_SHAPES) >= 0) return true;
  if (SECRET_AS_DIGITS.test(words)) return isNumber;
  // `pass: 2` is a count, and `sid=48151623` is not.
  if (SECRET_AS_TEXT.test(words)) return !isNumber || text.length > 3;
  if (key.startsWith('cookie "')) return SESSION_COOKIE_NAME.test(key) || OPAQUE.test(text);
  return /\bcookies?$/.test(words) && maskCookies(text) !== text;
}

function isSometimesSecret(key: string): boolean {
  const words = wordsOfLastKey(key);
  return SECRET_AS_TEXT.test(words) || SECRET_AS_DIGITS.test(words);
}

/** "max token age" for `.config.maxTokenAge`. A signal or a form control counts as its value. */
function wordsOfLastKey(path: string): string {
  const keys = path.split(/[^\w-]+/).filter((key) => !/^(?:_?value)?$/.test(key));
  return (keys.at(-1) ?? '')
    .replace(/([a-z\d])(?=[A-Z])/g, '$1 ')
    .replace(/[-_]/g, ' ')
    .toLowerCase();
}

/** Masks a value as Jasmine, a finding or source code prints it, if it is secret under this key. */
export function maskPrinted(key: string, printed: string): string {
  if (/^(?:\(none\)|\[(?:spy|function|signal| ?)\]|\{ ?\})$/.test(printed)) return printed;
  const isObject = /^(?:\[|(?:[\w$]+[ (])?\{)/.test(printed);
  // A bare word may have taken in the quote or the full stop that follows it.
  const text = printed.replace(/^\\?['"`]/, '').replace(/\\?['"`]?\]?\.?$/, '');
  return isSecret(key, isObject ? {} : text) ? MASK : printed;
}

/** Masks the secrets in URLs, logs, failure messages and lines of source code. */
export function maskSecrets(text: string): string {
  return maskUrlPasswords([...LITERALS_IN_CODE, CURRENT_RULES].reduce(maskPairs, text))
    .replace(COOKIE_HEADER, (_, start: string, cookies: string) => start + maskCookies(cookies))
    .replace(/\b(Basic )([A-Za-z\d+/]{6,}={0,2})/g, (all, scheme: string, login: string) =>
      isEncodedLogin(login) ? scheme + MASK : all,
    )
    .replace(SECRET_SHAPES, MASK);
}

/**
 * Use this for fingerprints, in place of `maskSecrets`. Baselines hold fingerprints that version
 * 0.1.0 masked, which hid counts too. Masking its way first makes a stored one equal a new one.
 */
export function maskFingerprint(fingerprint: string): string {
  const asStored = maskUrlPasswords(maskPairs(fingerprint, FIRST_RULES));
  return maskSecrets(asStored.replace(BEARER_TOKEN, MASK));
}

const COOKIE_HEADER = /(cookie['"]?\s*[:=,]\s*['"`]?)((?:[\w.$-]+=[^\s;'"`]*(?:; ?)?)+)/gi;

function maskCookies(cookies: string): string {
  return cookies.replace(/(?<![\w.$-])([\w.$-]+)=([^\s;]+)/g, (all, name: string, value: string) =>
    isSecret(`cookie "${name}"`, value) ? `${name}=${MASK}` : all,
  );
}

function maskUrlPasswords(text: string): string {
  return text.replace(/(:\/\/[^/\s:@]+:)[^/\s@]+@/g, `$1${MASK}@`);
}

/** Tells `Basic dXNlcjpwdw==` from "Basic settings". */
function isEncodedLogin(base64: string): boolean {
  try {
    return /^[ -9;-~]+:[ -~]*$/.test(atob(base64));
  } catch {
    return false;
  }
}

interface PairRules {
  /** Matches up to the value, and captures the key and the separator. Global. */
  keys: RegExp;
  /** `rest` is the separator and the first character of the value. */
  mayBeSecret(key: string, rest: string): boolean;
  /** Matches any value but one in single quotes. Sticky. */
  value: RegExp;
  mask(key: string, printed: string): string;
}

/** Already masked; quoted, also inside JSON that is itself quoted; or a flat list. */
const DELIMITED = String.raw`\*{3}(?!\w)|\(none\)|\\"(?:(?!\\").)*\\"|"(?:\\.|[^"\\\n])*"|\`[^\`]*\`|\[[^[\]\n]*\]`;
const FLAT_OBJECT = String.raw`\w+\(\{[^{}\n]*\}\)|(?:\w+ )?\{[^{}\n]*\}`;
const WORD = String.raw`[^\s&,;})]+`;
const FIRST_SECRET_KEY = new RegExp(String.raw`(?:${FIRST_SECRET_WORDS})[\w$-]{0,40}$`, 'i');

const KEY_AND_SEPARATOR =
  /(?<![\w$-])([\w$-]+(?:\[\d+\]|\.value)?)\\?["']?\]?(\s*=(?![=>])\s*|\s*:(?!:)\s*)/g;

const FIRST_RULES: PairRules = {
  keys: KEY_AND_SEPARATOR,
  mayBeSecret: (key) => FIRST_SECRET_KEY.test(key),
  value: new RegExp(`${DELIMITED}|(?:Bearer |Basic )?${WORD}`, 'iy'),
  mask: (_, printed) => (/^(true|false|null|undefined|\(none\))$/.test(printed) ? printed : MASK),
};

const CURRENT_RULES: PairRules = {
  keys: KEY_AND_SEPARATOR,
  mayBeSecret(key, rest) {
    if (SECRET_WORD.test(key)) return true;
    // `sid=abc`, `auth: 'abc'` and `pin: 1234`, but not `auth: AuthService`.
    return /^=\S$|['"`\\\d]$/.test(rest) && isSometimesSecret(key);
  },
  value: new RegExp(
    `${DELIMITED}|${FLAT_OBJECT}|(?:(?:Bearer|Basic|Token|ApiKey|Negotiate|NTLM) )?${WORD}`,
    'iy',
  ),
  mask: maskPrinted,
};

/** The ways in which code gives a literal to a key, other than `key = …` and `key: …`. */
const LITERALS_IN_CODE = [
  // set('token', '…'), Jasmine's [ 'token', '…' ] and ['X-Api-Key', '…'], but no list of names
  /(?:\(\s*|\[ |\[(?=.(?:[Aa]uthorization|\w+-)))['"`]([\w$.-]+)['"`],\s*(?=['"`\d])/g,
  // expect(headers.get('Authorization')).toBe('…') and token.set('…')
  /(?<![\w$-])([\w$-]+)['"`]?[()\]!?]{0,4}\.(?:toBe|toEqual|toContain|and\.returnValue|and\.resolveTo|set|setValue|next)\((?=['"`\d])/g,
  // { name: 'Authorization', value: '…' }
  /['"]([\w$.-]+)['"], value: (?=['"`\d])/g,
  // setToken('…')
  /(?<![\w$])set([A-Z][\w$]*)\((?=['"`\d])/g,
  // const password: string = '…' and password === '…'
  /(?<![\w$])([\w$]+)(?:: [\w*| ]{1,30} =| [!=]==?) (?=['"`\d])/g,
].map((keys): PairRules => ({
  keys,
  mayBeSecret: (key) => SECRET_WORD.test(key) || isSometimesSecret(key),
  value: new RegExp(`${DELIMITED}|'[^'\\n]*'|\\d+`, 'y'),
  mask: maskPrinted,
}));

/**
 * Masks `key=value` and `key: value`, and the second value of `$.key = 'a' to equal 'b'` (Jasmine)
 * and of `key: a → b` (a finding).
 */
function maskPairs(text: string, rules: PairRules): string {
  const { keys } = rules;
  const valueAt = valueReader(text, rules.value);
  let masked = '';
  let copied = 0;
  for (let match = keys.exec(text); match; match = keys.exec(text)) {
    const [, key = '', separator = ''] = match;
    if (!rules.mayBeSecret(key, separator + text.charAt(keys.lastIndex))) continue;
    const maskValueAt = (start: number): void => {
      const value = valueAt(start);
      if (value === undefined) return;
      masked += text.slice(copied, start) + rules.mask(key, value);
      copied = keys.lastIndex = start + value.length;
    };
    maskValueAt(keys.lastIndex);
    const joint = [' to equal ', ' → '].find((words) => text.startsWith(words, keys.lastIndex));
    if (joint) maskValueAt(keys.lastIndex + joint.length);
  }
  return masked + text.slice(copied);
}

function valueReader(text: string, otherValue: RegExp): (start: number) => string | undefined {
  // Jasmine prints a quote inside a string as it is, so only one before a delimiter ends it.
  const endOfString = /'(?![^\s,;.)\]}])|$/gm;
  // Kept between calls, or a line of many unclosed quotes would be searched once for each.
  let end = -1;
  return (start) => {
    if (text[start] === "'") {
      endOfString.lastIndex = start + 1;
      if (end <= start) end = endOfString.exec(text)?.index ?? text.length;
      if (text[end] === "'") return text.slice(start, end + 1);
    }
    otherValue.lastIndex = start;
    return otherValue.exec(text)?.[0];
  };
}
