/** What a write to `document.cookie` does. No value: it removes the cookie. */
export interface CookieWrite {
  name: string;
  value: string | undefined;
}

export interface Circumstances {
  now: number;
  /** Whether a cookie with no path gets the path `/`. */
  isAtRoot: boolean;
}

// Taken now: specs fake the date.
const RealDate = Date;
const { parse } = Date;

/** Names that start with `__`, such as `__Host-id`, have rules of their own. */
const PAIR = /^(?!__)([\w.-]+)=([!#-+\--:<-[\]-~]*)$/;
const MAX_LENGTH = 1000;
/** A cookie that lives less long may expire during the run. */
const LASTING_MS = 3_600_000;

/**
 * The outcome of a write that every browser takes the same way: a plain cookie for the whole of this
 * host, which lasts or is removed. Undefined for any other write.
 */
export function plainWrite(
  text: string,
  { now, isAtRoot }: Circumstances,
): CookieWrite | undefined {
  const [pair = '', ...attributes] = text.split(';').map((part) => part.replace(/^ +| +$/g, ''));
  const [, name, value] = PAIR.exec(pair) ?? [];
  if (name === undefined || text.length > MAX_LENGTH) return undefined;

  let isForRoot = isAtRoot;
  let maxAge: number | undefined;
  let untilExpiry = Infinity;
  for (const attribute of attributes) {
    if (/^path=\/$/i.test(attribute)) isForRoot = true;
    else if (/^max-age=-?\d{1,9}$/i.test(attribute)) maxAge = Number(valueOf(attribute)) * 1000;
    else if (/^expires=/i.test(attribute)) untilExpiry = timeOf(valueOf(attribute)) - now;
    else if (!/^(samesite=(lax|strict))?$/i.test(attribute)) return undefined;
  }
  const life = maxAge ?? untilExpiry;
  if (!isForRoot) return undefined;
  if (life > LASTING_MS) return { name, value };
  return life <= 0 ? { name, value: undefined } : undefined;
}

function valueOf(attribute: string): string {
  return attribute.slice(attribute.indexOf('=') + 1);
}

/** NaN unless the date is written as `toUTCString()` writes it: cookies have their own parser. */
function timeOf(date: string): number {
  const time = parse(date);
  return time >= 0 && new RealDate(time).toUTCString() === date ? time : NaN;
}
