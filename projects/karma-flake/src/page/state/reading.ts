import {
  formControlKeys,
  isBookkeepingKey,
  isClassKey,
  isMachinery,
  isRendered,
  isSignal,
  sourceNodeOf,
} from '../libraries/angular';
import { fixedResultOf, isSpy, libraryOf, type Spy } from '../libraries/spies';
import { momentKeys } from '../libraries/moment';
import { isMemoizedSelector } from '../libraries/ngrx';
import { isObservable, isRxjsBookkeeping, isSubject } from '../libraries/rxjs';
import type { ObservableFields, SubjectFields } from '../libraries/rxjs';
import { ABSENT, className, describeInDetail } from '../core/describe';
import { unproxied } from '../core/proxies';
import * as facets from './facets';
import type { Facet, Key } from './facets';
import { idOf, isReference } from '../libraries/javascript';

/** One object's own state, one level deep: keys and their values, in turn. */
export type Reading = readonly unknown[];

type Reader = (value: never, last: Reading) => Reading | undefined;
type FunctionReader = (isTop: boolean, last: Reading) => Reading | undefined;

/** Items read from one array, Map or Set. */
const MAX_LIST = 10_000;
/** Keys read from one object. */
const MAX_KEYS = 100_000;

const NONE: readonly unknown[] = [];
const { getOwnPropertyDescriptor, getOwnPropertyNames, getPrototypeOf, hasOwn, is } = Object;
const { slice } = Array.prototype;
const { getTime } = Date.prototype;
const readers = new WeakMap<object, Reader>();
const prototypes = new WeakSet<object>();

/**
 * Calls no getter, subscribes to nothing and computes no signal. Undefined for what is not looked
 * into: DOM nodes, Angular's machinery, revoked proxies, and functions below the top of a stub.
 * It may return the `last` reading itself if that still holds.
 */
export function read(given: object, isTop: boolean, last: Reading = NONE): Reading | undefined {
  const value = unproxied(given);
  try {
    if (typeof value === 'function') return readFunction(value, isTop, last);
    if (isTop && prototypes.has(value)) return readProperties(value, last);
    const prototype = getPrototypeOf(value) as object | null;
    if (prototype === Object.prototype || prototype === null) return readProperties(value, last);
    let reader = readers.get(prototype);
    if (!reader) readers.set(prototype, (reader = chooseReader(value, prototype)));
    return reader(value as never, last);
  } catch {
    return undefined;
  }
}

/** The prototype of a class that has methods. `read` then takes it for a plain object. */
export function methodsOf(type: unknown): object | undefined {
  const prototype: unknown =
    typeof type === 'function' && getOwnPropertyDescriptor(unproxied(type), 'prototype')?.value;
  if (!isReference(prototype) || getOwnPropertyNames(prototype).length < 2) return undefined;
  prototypes.add(prototype);
  return prototype;
}

/** False for what `read` never looks into below the top of a stub. */
export function mayHaveState(value: unknown): value is object {
  if (typeof value !== 'function') return typeof value === 'object' && value !== null;
  try {
    const target = unproxied(value);
    return isSpy(target) || sourceNodeOf(target) !== undefined;
  } catch {
    // A revoked proxy throws at any touch.
    return false;
  }
}

export function isList(key: Key): boolean {
  return typeof key !== 'string' && key.isList === true;
}

/** The lists in readings that hold only the first of their object's items. */
export const cutShort: WeakSet<object> = new WeakSet();

export function sameValue(key: Key, a: unknown, b: unknown): boolean {
  if (is(a, b)) return true;
  if (!isList(key) || a === ABSENT || b === ABSENT) return false;
  return sameItems(a as unknown[], b as unknown[]);
}

function sameItems(first: readonly unknown[], second: readonly unknown[]): boolean {
  if (first.length !== second.length) return false;
  for (let at = 0; at < first.length; at++) if (!is(first[at], second[at])) return false;
  return true;
}

export function sameReading(a: Reading, b: Reading): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at += 2) {
    if (a[at] !== b[at] || !sameValue(a[at] as Key, a[at + 1], b[at + 1])) return false;
  }
  return true;
}

export function entriesOf(reading: Reading): Map<Key, unknown> {
  const entries = new Map<Key, unknown>();
  for (let at = 0; at < reading.length; at += 2) entries.set(reading[at] as Key, reading[at + 1]);
  return entries;
}

const entries = new WeakMap<Reading, Map<Key, unknown>>();

export function valueIn(reading: Reading, key: Key): unknown {
  let values = entries.get(reading);
  if (!values) entries.set(reading, (values = entriesOf(reading)));
  return values.has(key) ? values.get(key) : ABSENT;
}

export function keysThatDiffer(before: Reading, after: Reading): Key[] {
  if (sameReading(before, after)) return [];
  const keys = new Set([...before, ...after].filter((_, at) => at % 2 === 0) as Key[]);
  return [...keys].filter((key) => !sameValue(key, valueIn(before, key), valueIn(after, key)));
}

/** Leaves out the facets that are only followed, to the objects that they lead to. */
export function changedKeys(before: Reading, after: Reading): Key[] {
  return keysThatDiffer(before, after).filter((key) => typeof key === 'string' || key.restore);
}

/** Gives a key the value that it had in a reading. A list that was cut short would lose its rest. */
export function restore(given: object, key: Key | symbol, value: unknown): void {
  const target = unproxied(given);
  if (cutShort.has(value as object)) return;
  if (typeof key === 'object') return key.restore?.(target as never, value as never);
  if (value === ABSENT) return void Reflect.deleteProperty(target, key);
  const { enumerable = true, configurable = true } = getOwnPropertyDescriptor(target, key) ?? {};
  const accessor = getters.get(value as object);
  Reflect.defineProperty(
    target,
    key,
    accessor ?? { value, enumerable, configurable, writable: true },
  );
}

/** A getter stands in a reading in the place of a value. By getter: the whole property. */
export const getters: WeakMap<object, PropertyDescriptor> = new WeakMap();

/** What the property holds, for each getter that is a write trap's. */
export const trapped: WeakMap<object, { value: unknown }> = new WeakMap();

/** For objects with too many keys: those that are read. Listing a million takes half a second. */
let firstKeys: WeakMap<object, readonly string[]> | undefined;

export function hasUnreadKeys(value: object): boolean {
  return firstKeys?.has(value) ?? false;
}

function keysOf(value: object): readonly string[] {
  const first = firstKeys?.get(value);
  if (first?.every((key) => hasOwn(value, key))) return first;
  const keys = getOwnPropertyNames(value);
  if (first) firstKeys?.delete(value);
  if (keys.length <= MAX_KEYS) return keys;
  keys.length = MAX_KEYS;
  (firstKeys ??= new WeakMap()).set(value, keys);
  return keys;
}

export function readProperties(
  value: object,
  last: Reading = NONE,
  keys: readonly string[] = keysOf(value),
): Reading {
  // Made only at the first difference from the last reading, of which `same` items hold so far.
  let reading: unknown[] | undefined;
  let same = 0;
  for (const key of keys) {
    if (key !== last[same] && isBookkeepingKey(key)) continue;
    const held = heldAt(value, key);
    if (held === ABSENT) continue;
    if (!reading && key === last[same] && is(held, last[same + 1])) same += 2;
    else (reading ??= last.slice(0, same)).push(key, held);
  }
  return reading ?? (same === last.length ? last : last.slice(0, same));
}

function heldAt(object: object, key: string | symbol): unknown {
  const descriptor = getOwnPropertyDescriptor(object, key);
  if (!descriptor?.get) return descriptor?.value;
  const held = trapped.get(descriptor.get);
  if (!held && !getters.has(descriptor.get)) getters.set(descriptor.get, descriptor);
  return held ? held.value : descriptor.get;
}

const symbolKeys = new Map<symbol, Facet>();

/** The properties whose keys are symbols, which `read` leaves out to save time. */
export function readSymbols(object: object): Reading {
  return Object.getOwnPropertySymbols(object).flatMap((symbol) => {
    const key: Facet = symbolKeys.get(symbol) ?? {
      label: `[${String(symbol)}]`,
      describe: (value: unknown) => describeInDetail(value),
      restore: (owner: object, value: unknown) => restore(owner, symbol, value),
    };
    symbolKeys.set(symbol, key);
    return [key, heldAt(object, symbol)];
  });
}

/** Telling what a function is takes longer than reading it. */
const functionReaders = new WeakMap<object, FunctionReader>();

function readFunction(value: object, isTop: boolean, last: Reading): Reading | undefined {
  if (isSpy(value)) return readSpy(value, last);
  let reader = functionReaders.get(value);
  if (!reader) functionReaders.set(value, (reader = chooseFunctionReader(value)));
  return reader(isTop, last);
}

function chooseFunctionReader(value: object): FunctionReader {
  if (isSignal(value)) {
    const node = sourceNodeOf(value);
    return () => node && [facets.SIGNAL_VALUE, node.value];
  }
  // A selector's own functions are NgRx's, and overrides of it have a detector of their own.
  if (isMemoizedSelector(value)) return () => undefined;
  let all = NONE;
  let own: string[] = [];
  return (isTop, last) => {
    if (!isTop) return undefined;
    const keys = getOwnPropertyNames(value);
    if (!sameItems(keys, all)) {
      all = keys;
      own = keys.filter((key) => !isClassKey(key) && !isBookkeepingKey(key));
    }
    return readProperties(value, last, own);
  };
}

function readSpy(spy: Spy, last: Reading): Reading {
  const library = libraryOf(spy);
  const made = library.callsOf(spy);
  const plan = library.planOf(spy);
  const first = made[0];
  const counted = first ? [idOf(first), made.length] : NONE;
  if (last[3] === plan && sameItems(counted, last[1] as unknown[])) return last;
  if (first) facets.countedCalls.set(counted, made);
  const returned = fixedResultOf(plan)?.value;
  return [facets.CALLS, counted, facets.STRATEGY, plan, facets.RETURNED, returned];
}

function readItems(list: unknown[], last: Reading): Reading {
  const isSame = last[0] === facets.ITEMS && sameItems(list, last[1] as unknown[]);
  return isSame ? last : [facets.ITEMS, cut(slice.call(list, 0, MAX_LIST + 1))];
}

function readSubject(subject: SubjectFields): Reading {
  const { closed, hasError, isStopped, observers } = subject;
  const state = closed ? 'unsubscribed' : hasError ? 'errored' : isStopped ? 'completed' : 'open';
  const reading = [facets.SUBJECT_STATE, state, facets.SUBSCRIBERS, observers?.map(idOf) ?? NONE];
  const replayed = subject._buffer ?? subject._events;
  if (replayed) return [...reading, facets.REPLAYED, firstOf(replayed)];
  return '_value' in subject ? [...reading, facets.SUBJECT_VALUE, subject._value] : reading;
}

function entriesIn(map: Map<unknown, unknown>): unknown[] {
  const flat: unknown[] = [];
  for (const [key, value] of map) if (flat.push(key, value) > 2 * MAX_LIST) break;
  return cut(flat, 2 * MAX_LIST);
}

function firstOf(items: Iterable<unknown>): unknown[] {
  const list: unknown[] = [];
  for (const item of items) if (list.push(item) > MAX_LIST) break;
  return cut(list);
}

function cut(list: unknown[], length: number = MAX_LIST): unknown[] {
  if (list.length <= length) return list;
  list.length = length;
  cutShort.add(list);
  return list;
}

function chooseReader(value: object, prototype: object): Reader {
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value)) {
    return readItems;
  }
  if (value instanceof Map) return (map: Map<unknown, unknown>) => [facets.ENTRIES, entriesIn(map)];
  if (value instanceof Set) return (set: Set<unknown>) => [facets.MEMBERS, firstOf(set)];
  if (Object.prototype.isPrototypeOf.call(Date.prototype, value)) {
    return (date: Date) => [facets.TIME, getTime.call(date)];
  }
  if (isSubject(value)) return readSubject;
  if (isObservable(value)) return ({ source }: ObservableFields) => [facets.SOURCE, source];
  if (isOpaque(value, prototype)) return () => undefined;
  const keys = formControlKeys(prototype) ?? momentKeys(value);
  return (instance: object, last) =>
    isRendered(instance) ? undefined : readProperties(instance, last, keys);
}

function isOpaque(value: object, prototype: object): boolean {
  const constructor: unknown = getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return (
    value instanceof EventTarget ||
    value instanceof Error ||
    isRxjsBookkeeping(value) ||
    isMachinery(className(value)) ||
    (typeof constructor === 'function' && String(constructor).includes('[native code]'))
  );
}
