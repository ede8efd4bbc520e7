import { fixedResultOf, type SpyFields } from '../libraries/jasmine-spies';
import { ABSENT } from '../core/describe';
import { RETURNED, SOURCE, STRATEGY } from './facets';
import { entriesOf, isList, type Key, type Reading } from './reading';
import { idOf, isReference } from '../libraries/javascript';

/** Objects looked into per digest; the rest count by identity. */
const MAX_OBJECTS = 1000;
const BY_IDENTITY = '\u0001';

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
    if (!reading || (reading[0] === SOURCE && !reading[1])) return `${BY_IDENTITY}${idOf(value)}`;
    met.set(value, met.size);
    const parts = [...entriesOf(reading)]
      .filter(([key, inner]) => inner !== undefined && key !== RETURNED)
      .map(([key, inner]) => `${typeof key === 'string' ? key : key.label}:${ofSlot(key, inner)}`);
    return `${idOf((Object.getPrototypeOf(value) as object | null) ?? Object.prototype)}{${parts.sort().join()}}`;
  }

  function ofSlot(key: Key, value: unknown): string {
    if (isList(key) && value !== ABSENT) return `[${(value as unknown[]).map(ofValue).join()}]`;
    const result = key === STRATEGY ? fixedResultOf(value as SpyFields['and']['plan']) : null;
    return ofValue(result ? result.value : value);
  }

  return ofSlot(key, value);
}

/** False when part of the value, such as a function, could only be told apart by identity. */
export function isComparable(text: string): boolean {
  return !text.includes(BY_IDENTITY);
}
