import type { Location, SpecInfo } from './report';

// eslint-disable-next-line no-control-regex -- finding control characters is the point
const UNPRINTABLE = /[\u0000-\u001f\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;
const NAMED_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Users' text on one line, unable to move the cursor, change colours or reorder the line. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (char) => NAMED_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** With a comma between thousands. `toLocaleString` would first spend 30 ms on loading its tables. */
export function digits(amount: number): string {
  return String(amount).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function count(amount: number, noun: string): string {
  return `${digits(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

/** At most `limit` entries. If the items do not all fit, the last entry stands for those left out. */
export function shortened<T>(items: readonly T[], limit: number, sumUp: (rest: T[]) => T): T[] {
  if (items.length <= limit) return [...items];
  return [...items.slice(0, limit - 1), sumUp(items.slice(limit - 1))];
}

export function shortList(
  lines: readonly string[],
  limit: number,
  sayRest: (amount: number) => string = (amount) => `… and ${digits(amount)} more`,
): string[] {
  return shortened(lines, limit, (rest) => sayRest(rest.length));
}

export function firstLine(text: string): string {
  return text.trim().split(/\r?\n/, 1)[0] ?? '';
}

export function specTitle(spec: SpecInfo): string {
  return spec.titles?.join(' › ') ?? spec.name;
}

/** `file:line`, or as much of it as is known. */
export function place({ file, line }: Partial<Location>): string {
  return file === undefined || line === undefined ? (file ?? '') : `${file}:${line}`;
}

/** "Chrome Headless" for "Chrome Headless 140.0.0.0 (Linux x86_64)": CI machines differ in the rest. */
export function browserFamily(browser = ''): string {
  return browser.replace(/ [\d.]+ \(.*\)$/, '');
}
