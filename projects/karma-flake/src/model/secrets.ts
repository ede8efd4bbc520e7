const SECRET_WORDS =
  'passw(?:or)?d|passphrase|secret|token|api[-_]?key|private[-_]?key|jwt|authorization|credentials?';
const SECRET_KEY = new RegExp(SECRET_WORDS, 'i');

/** Already masked; quoted, also inside JSON that is itself quoted; a flat list; or one word. */
const VALUE = [
  String.raw`\*{3}(?!\w)|\(none\)`,
  String.raw`\\"(?:(?!\\").)*\\"`,
  String.raw`"(?:\\.|[^"\\\n])*"`,
  // Jasmine prints a quote inside a string as it is, so only one before a delimiter ends it.
  String.raw`'.*?'(?![^\s,;.)\]}])`,
  '`[^`]*`',
  String.raw`\[[^[\]\n]*\]`,
  String.raw`(?:Bearer |Basic )?[^\s&,;})]+`,
].join('|');

/** Jasmine words a mismatch as `$.token = 'a' to equal 'b'`, and a finding as `token: a → b`. */
const SECRET_PAIR = new RegExp(
  String.raw`((?:${SECRET_WORDS})[\w$-]{0,40}\\?["']?\]?(?:\s*=(?![=>])\s*|\s*:(?!:)\s*))` +
    `(${VALUE})(?:( to equal | → )(${VALUE}))?`,
  'gi',
);

export const MASK = '***';

/** Whether the value under this key must stay out of reports, which get uploaded. */
export function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key);
}

/** Masks a printed value, unless it only tells whether the secret is there. */
export function maskValue(printed: string): string {
  return /^(true|false|null|undefined|\(none\))$/.test(printed) ? printed : MASK;
}

/** Masks `token=…`, `password: '…'` and `user:password@` in URLs, logs and failure messages. */
export function maskSecrets(text: string): string {
  return text
    .replace(
      SECRET_PAIR,
      (_, key: string, value: string, joint?: string, other?: string) =>
        key + maskValue(value) + (joint && other ? joint + maskValue(other) : ''),
    )
    .replace(/(:\/\/[^/\s:@]+:)[^/\s@]+@/g, `$1${MASK}@`)
    .replace(/\b(Bearer )[\w.~+/-]{8,}=*/g, `$1${MASK}`);
}
