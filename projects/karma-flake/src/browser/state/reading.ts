import {
  formControlKeys,
  isBookkeepingKey,
  isClassKey,
  isMachinery,
  isRendered,
} from '../../adapters/angular-objects';
import { isSignal, sourceNodeOf } from '../../adapters/angular-signals';
import { fixedResultOf, isSpy, type SpyFields } from '../../adapters/jasmine-spies';
import { momentKeys } from '../../adapters/moment';
import { isMemoizedSelector } from '../../adapters/ngrx';
import { isObservable, isRxjsBookkeeping, isSubject } from '../../adapters/rxjs';
import type { ObservableFields, SubjectFields } from '../../adapters/rxjs';
import { ABSENT, className } from '../describe';
import * as facets from './facets';
import { idOf } from './identity';
import { trappedValue } from './write-traps';

export type Key = string | facets.Facet;

/** One object's own state, one level deep: keys and their values, in turn. */
export type Reading = readonly unknown[];

type Reader = (value: never) => Reading | undefined;

/** Items read from one array, Map or Set. */
export const MAX_LIST: number = 10_000;

const NONE: readonly unknown[] = [];
const { getOwnPropertyDescriptor, getOwnPropertyNames, getPrototypeOf } = Object;
const { slice } = Array.prototype;
const { getTime } = Date.prototype;
const readers = new WeakMap<object, Reader>();

/**
 * Calls no getter, subscribes to nothing and computes no signal. Undefined for what is not looked
 * into: DOM nodes, Angular's machinery, revoked proxies, and functions below the top of a stub.
 */
export function read(value: object, isTop: boolean): Reading | undefined {
  try {
    if (typeof value === 'function') return readFunction(value, isTop);
    const prototype = getPrototypeOf(value) as object | null;
    if (prototype === Object.prototype || prototype === null) return readProperties(value);
    let reader = readers.get(prototype);
    if (!reader) readers.set(prototype, (reader = chooseReader(value, prototype)));
    return reader(value as never);
  } catch {
    return undefined;
  }
}

export function isList(key: Key): boolean {
  return typeof key !== 'string' && key.isList === true;
}

export function sameValue(key: Key, a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (!isList(key) || a === ABSENT || b === ABSENT) return false;
  return sameItems(a as unknown[], b as unknown[]);
}

function sameItems(first: readonly unknown[], second: readonly unknown[]): boolean {
  if (first.length !== second.length) return false;
  for (let at = 0; at < first.length; at++) if (!Object.is(first[at], second[at])) return false;
  return true;
}

export function sameReading(a: Reading, b: Reading): boolean {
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

/** Getters met in readings, which stand there in the place of a value. */
export const getters: WeakSet<object> = new WeakSet();

function readProperties(
  value: object,
  keys: readonly string[] = getOwnPropertyNames(value),
): Reading {
  const reading: unknown[] = [];
  for (const key of keys) {
    if (isBookkeepingKey(key)) continue;
    const descriptor = getOwnPropertyDescriptor(value, key);
    const getter = descriptor?.get;
    if (getter === undefined) {
      reading.push(key, descriptor?.value);
      continue;
    }
    getters.add(getter);
    const trapped = trappedValue(getter);
    if (trapped?.value !== ABSENT) reading.push(key, trapped ? trapped.value : getter);
  }
  return reading;
}

/** Telling what a function is takes longer than reading it. */
const functionReaders = new WeakMap<object, (isTop: boolean) => Reading | undefined>();

function readFunction(value: object, isTop: boolean): Reading | undefined {
  if (isSpy(value)) return readSpy(value);
  let reader = functionReaders.get(value);
  if (!reader) functionReaders.set(value, (reader = chooseFunctionReader(value)));
  return reader(isTop);
}

function chooseFunctionReader(value: object): (isTop: boolean) => Reading | undefined {
  if (isSignal(value)) {
    const node = sourceNodeOf(value);
    return () => node && [facets.SIGNAL_VALUE, node.value];
  }
  // A selector's own functions are NgRx's, and overrides of it have a detector of their own.
  if (isMemoizedSelector(value)) return () => undefined;
  let all = NONE;
  let own: string[] = [];
  return (isTop) => {
    if (!isTop) return undefined;
    const keys = getOwnPropertyNames(value);
    if (!sameItems(keys, all)) {
      all = keys;
      own = keys.filter((key) => !isClassKey(key) && !isBookkeepingKey(key));
    }
    return readProperties(value, own);
  };
}

function readSpy({ calls, and }: SpyFields): Reading {
  const made = calls.all();
  const [first] = made;
  const counted = first ? [idOf(first), made.length] : NONE;
  const returned = and.isConfigured() ? fixedResultOf(and.plan)?.value : undefined;
  return [facets.CALLS, counted, facets.STRATEGY, and.plan, facets.RETURNED, returned];
}

function readSubject(subject: SubjectFields): Reading {
  const { closed, hasError, isStopped, observers } = subject;
  const state = closed ? 'unsubscribed' : hasError ? 'errored' : isStopped ? 'completed' : 'open';
  const reading = [facets.SUBJECT_STATE, state, facets.SUBSCRIBERS, observers?.map(idOf) ?? NONE];
  const replayed = subject._buffer ?? subject._events;
  if (replayed) return [...reading, facets.REPLAYED, replayed.slice(0, MAX_LIST)];
  return '_value' in subject ? [...reading, facets.SUBJECT_VALUE, subject._value] : reading;
}

function entriesIn(map: Map<unknown, unknown>): unknown[] {
  const flat: unknown[] = [];
  for (const [key, value] of map) if (flat.push(key, value) >= 2 * MAX_LIST) break;
  return flat;
}

function firstOf(items: Iterable<unknown>): unknown[] {
  const list: unknown[] = [];
  for (const item of items) if (list.push(item) >= MAX_LIST) break;
  return list;
}

function chooseReader(value: object, prototype: object): Reader {
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value)) {
    return (list: unknown[]) => [facets.ITEMS, slice.call(list, 0, MAX_LIST)];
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
  return (instance: object) => (isRendered(instance) ? undefined : readProperties(instance, keys));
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
