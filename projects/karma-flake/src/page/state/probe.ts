import type { Kind } from '../../model/kinds';
import { ABSENT } from '../core/describe';
import type { Owner } from '../core/owner';
import type { Seen } from '../core/observations';
import type { Page } from '../core/detector';
import { captureTrace, type Trace } from '../core/stack';

/** The value of a key that is only there or not: a node, a class. */
export const PRESENT: unique symbol = Symbol('there');

export type ProbeChange<K> = [key: K, from: unknown, to: unknown];
type Values<K> = ReadonlyMap<K, unknown>;

export interface ProbeWrite {
  trace: Trace;
  owner: Owner | undefined;
}

/** By key: the last call that wrote it. */
export class Writes<K> extends Map<K, ProbeWrite> {
  constructor(private readonly page: Pick<Page, 'ownership'>) {
    super();
  }

  note(key: K, trace: Trace = captureTrace()): void {
    this.set(key, { trace, owner: this.page.ownership.current() });
  }
}

/** One part of the page that every spec shares, as keys and values. A missing key is `ABSENT`. */
export interface Probe<K> {
  readonly kind: Kind;
  /** What differs from the last call. */
  changes(): readonly ProbeChange<K>[];
  get(key: K): unknown;
  restore(key: K, value: unknown): void;
  subject(key: K): string;
  /** Default: old and new value, described. */
  change?(key: K, from: unknown, to: unknown): Seen['change'];
  /** Where keys were written since the last look, as far as the probe can see. */
  readonly writes?: Writes<K>;
}

const NO_CHANGES: readonly never[] = [];
const NO_VALUES: Values<never> = new Map<never, never>();

/** `changes()` for a probe that reads all its values. The same Map twice is no change. */
export function diffing<K>(read: () => Values<K>): Probe<K>['changes'] {
  let last: Values<K> | undefined;
  return () => {
    const now = read();
    const before = last ?? now;
    last = now;
    if (now === before) return NO_CHANGES;
    const changes: ProbeChange<K>[] = [];
    for (const [key, to] of now) {
      const from = before.has(key) ? before.get(key) : ABSENT;
      if (!Object.is(from, to)) changes.push([key, from, to]);
    }
    for (const [key, from] of before) if (!now.has(key)) changes.push([key, from, ABSENT]);
    return changes;
  };
}

export function allPresent<K>(keys: ReadonlySet<K>): Values<K> {
  return keys.size === 0 ? NO_VALUES : new Map([...keys].map((key) => [key, PRESENT]));
}

/** Reads again only when the stamp, which is cheaper to take, has changed. */
export function cachedBy<T>(takeStamp: () => unknown, read: () => T): () => T {
  let cache: { stamp: unknown; value: T } | undefined;
  return () => {
    const stamp = takeStamp();
    if (!cache || cache.stamp !== stamp) cache = { stamp, value: read() };
    return cache.value;
  };
}
