import { ABSENT, className } from '../core/describe';
import { fixedResultOf, type SpyPlan } from '../libraries/spies';
import { hashOf, idOf, isReference } from '../libraries/javascript';
import { RETURNED, SOURCE, STRATEGY, type Key } from './facets';
import { withoutWrapper } from './provider-roots';
import { entriesOf, isList, type Reading } from './reading';

/** Objects looked into per digest; the rest count by identity. */
const MAX_OBJECTS = 1000;
const MAX_CODE = 300;
/** Marks an object's number in a digest. `JSON.stringify` keeps it out of the user's strings. */
const IDENTITY = '\u0001';
const IDENTITIES = new RegExp(`${IDENTITY}\\d+`, 'g');
const { toString } = Function.prototype;

/**
 * A text that is the same for equal values, and keeps none of them alive. `readingOf` decides
 * whether objects count as they are now or as they were.
 */
export function digest(
  key: Key,
  value: unknown,
  readingOf: (value: object) => Reading | undefined,
): string {
  const met = new Map<object, number>();

  function ofValue(value: unknown): string {
    if (value === ABSENT) return 'undefined';
    if (typeof value === 'string') return JSON.stringify(value);
    if (!isReference(value)) return String(value);
    if (met.has(value)) return `@${met.get(value)}`;
    const reading = met.size < MAX_OBJECTS ? readingOf(value) : undefined;
    // A stream with no source, such as `of(1)`, keeps what it emits in a closure.
    if (!reading || (reading[0] === SOURCE && !reading[1])) return ofClosed(value);
    met.set(value, met.size);
    const parts = [...entriesOf(reading)]
      .filter(([key, inner]) => inner !== undefined && key !== RETURNED)
      .map(([key, inner]) => `${typeof key === 'string' ? key : key.label}:${ofSlot(key, inner)}`);
    return `${className(value)}{${parts.sort().join()}}`;
  }

  function ofSlot(key: Key, value: unknown): string {
    if (typeof key !== 'string' && key.isSideEffect) return key.describe(value as never);
    if (isList(key) && value !== ABSENT) return `[${(value as unknown[]).map(ofValue).join()}]`;
    const result = key === STRATEGY ? fixedResultOf(value as SpyPlan) : null;
    return ofValue(result ? result.value : withoutWrapper(value));
  }

  return ofSlot(key, value);
}

/** What cannot be looked into is known by its code or its class, and by its identity. */
function ofClosed(value: object): string {
  const look = typeof value === 'function' ? hashOfCode(toString.call(value)) : className(value);
  return `${look}${IDENTITY}${idOf(value)}`;
}

/** A class may have pages of code. */
function hashOfCode(code: string): number {
  return hashOf(code.slice(0, MAX_CODE), code.length);
}

/** A short form of a digest, without identities, that holds from one page to the next. */
export function portable(digest: string): number {
  return hashOf(digest.replace(IDENTITIES, ''));
}

/** Whether two values are equal as far as they can be looked into. */
export function looksTheSame(a: string, b: string): boolean {
  return a.replace(IDENTITIES, '') === b.replace(IDENTITIES, '');
}
