import { describeStrategy, libraryOf, type Spy, type SpyPlan } from '../libraries/spies';
import type { SubjectFields } from '../libraries/rxjs';
import { describe, describeEntry, describeList } from '../core/describe';
import { sourceNodeOf, type WritableSignalLike } from '../libraries/angular';
import { idOf } from '../libraries/javascript';

/** A piece of an object's state that is not a property: an array's items, a spy's calls. */
export interface Facet {
  /** Added to the object's path. */
  readonly label: string;
  /** Its value is a list, made anew at each reading. */
  readonly isList?: boolean;
  /** It changes by being used, as a spy's calls do. Only its description counts as its value. */
  readonly isSideEffect?: boolean;
  /** Methods of the object that change it. */
  readonly writers?: readonly string[];
  /** Whether `after` still holds all of `before`, with more on top. */
  extendsOldValue?(before: never, after: never): boolean;
  /** `other` is the value that it is to be told from. */
  describe(value: never, other?: unknown): string;
  /** Without this, the facet is only followed, and a new value is no change. */
  restore?(target: never, value: never): void;
}

/** Names one value of an object: a property, or a facet. */
export type Key = string | Facet;

type List = readonly unknown[];

export const isLongerList = (before: List, after: List): boolean =>
  after.length > before.length && before.every((item, index) => Object.is(item, after[index]));
const items = (list: List, other?: unknown): string =>
  describeList(list, (item) => describe(item, 1), sameStart(list, other));
const pairs = (flat: List): [unknown, unknown][] =>
  Array.from({ length: flat.length / 2 }, (_, index) => [flat[2 * index], flat[2 * index + 1]]);

function sameStart(list: List, other: unknown): number {
  if (!Array.isArray(other)) return 0;
  const at = list.findIndex(
    (item, index) => index >= other.length || !Object.is(item, other[index]),
  );
  return at < 0 ? list.length : at;
}

export const ITEMS: Facet = {
  label: '',
  isList: true,
  writers: ['push', 'pop', 'shift', 'unshift', 'splice', 'sort', 'reverse', 'fill', 'copyWithin'],
  extendsOldValue: isLongerList,
  describe: (list: List, other) => `[${items(list, other)}]`,
  restore: (target: unknown[], list: List) => {
    if (Array.isArray(target)) target.length = list.length;
    list.forEach((item, index) => (target[index] = item));
  },
};

/** A Map's keys and values, in turn. */
export const ENTRIES: Facet = {
  label: '',
  isList: true,
  writers: ['set', 'delete', 'clear'],
  extendsOldValue: isLongerList,
  describe: (flat: List, other) => {
    const same = Math.floor(sameStart(flat, other) / 2);
    return `Map {${describeList(pairs(flat), (pair) => describeEntry(...pair, 1), same)}}`;
  },
  restore: (target: Map<unknown, unknown>, flat: List) => {
    target.clear();
    for (const [key, value] of pairs(flat)) target.set(key, value);
  },
};

export const MEMBERS: Facet = {
  label: '',
  isList: true,
  writers: ['add', 'delete', 'clear'],
  extendsOldValue: isLongerList,
  describe: (list: List, other) => `Set {${items(list, other)}}`,
  restore: (target: Set<unknown>, list: List) => {
    target.clear();
    for (const member of list) target.add(member);
  },
};

export const TIME: Facet = {
  label: '',
  writers: Object.getOwnPropertyNames(Date.prototype).filter((name) => name.startsWith('set')),
  describe: (time: number) => describe(new Date(time)),
  restore: (target: Date, time: number) => target.setTime(time),
};

export const SIGNAL_VALUE: Facet = {
  label: '()',
  writers: ['set', 'update'],
  describe: (value: unknown) => describe(value),
  restore: (target: Partial<WritableSignalLike>, value: unknown) => {
    const node = sourceNodeOf(target);
    // `set` tells what is computed from it. A read-only view has none.
    target.set?.(value);
    if (node) node.value = value;
  },
};

/** What `asObservable()` or `pipe()` hides. It is followed, and never changes. */
export const SOURCE: Facet = { label: '', describe: (value: unknown) => describe(value) };

export const SUBJECT_VALUE: Facet = {
  label: '.value',
  writers: ['next'],
  describe: (value: unknown) => describe(value),
  restore: (target: SubjectFields, value: unknown) => (target._value = value),
};

export const REPLAYED: Facet = {
  label: ' (replayed values)',
  isList: true,
  writers: ['next'],
  extendsOldValue: isLongerList,
  describe: (list: List) => `[${items(list)}]`,
  restore: (target: SubjectFields, list: List) => {
    (target._buffer ?? target._events)?.splice(0, Infinity, ...list);
  },
};

export const SUBJECT_STATE: Facet = {
  label: ' (stream)',
  isSideEffect: true,
  writers: ['complete', 'error', 'unsubscribe'],
  describe: (state: string) => state,
  restore: (target: SubjectFields, state: string) => {
    if (state !== 'open') return;
    const observers = target.observers ?? [];
    Object.assign(target, { closed: false, isStopped: false, hasError: false, observers });
  },
};

/** Subscribers by number, as they lead to components. */
export const SUBSCRIBERS: Facet = {
  label: ' (subscribers)',
  isList: true,
  isSideEffect: true,
  writers: ['subscribe'],
  extendsOldValue: (before: List, after: List) =>
    after.some((id) => !before.includes(id)) && before.every((id) => after.includes(id)),
  describe: (ids: List) => String(ids.length),
  restore: (target: SubjectFields, ids: List) => {
    target.observers = target.observers?.filter((each) => ids.includes(idOf(each))) ?? null;
    if ('currentObservers' in target) target.currentObservers = null;
  },
};

/** By a value of `CALLS`: the list that it counts. A reset leaves that list as it is. */
export const countedCalls: WeakMap<List, object[]> = new WeakMap();

/** The first call by number, and the count. A spy with no calls has an empty list. */
export const CALLS: Facet = {
  label: ' (calls)',
  isList: true,
  isSideEffect: true,
  extendsOldValue: (before: List, after: List) => before.length === 0 || before[0] === after[0],
  describe: ([, amount = 0]: number[]) => `${amount} call${amount === 1 ? '' : 's'}`,
  restore: (spy: Spy, counted: number[]) => {
    const library = libraryOf(spy);
    const calls = countedCalls.get(counted) ?? library.callsOf(spy);
    library.setCalls(spy, calls.slice(0, counted[1] ?? 0));
  },
};

export const STRATEGY: Facet = {
  label: ' (strategy)',
  describe: (plan: SpyPlan) => describeStrategy(plan, describe),
  restore: (spy: Spy, plan: SpyPlan) => libraryOf(spy).setPlan(spy, plan),
};

/** What a spy was given to return. It is followed; a new one shows as a new strategy. */
export const RETURNED: Facet = { label: '()', describe: (value: unknown) => describe(value) };
