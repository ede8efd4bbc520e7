const SECRET_WORDS = 'passw(?:or)?d|passphrase|secret|token|api[-_]?key|authorization|credentials?';
const SECRET_KEY = new RegExp(`${SECRET_WORDS}|private[-_]?key|jwt`, 'i');
const SECRET_PAIR = new RegExp(
  `((?:${SECRET_WORDS})\\\\?["']?(?:\\s*=\\s*|:\\s*))("[^"]*"|'[^']*'|(?:Bearer |Basic )?[^\\s&,;})]+)`,
  'gi',
);

export const MASK = '***';

/** Whether the value under this key must stay out of reports, which get uploaded. */
export function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key);
}

/** Masks `token=…`, `password: '…'` and `user:password@` in URLs, logs and failure messages. */
export function maskSecrets(text: string): string {
  return text
    .replace(SECRET_PAIR, `$1${MASK}`)
    .replace(/(:\/\/[^/\s:@]+:)[^/\s@]+@/g, `$1${MASK}@`);
}
