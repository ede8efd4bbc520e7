import { unproxied } from '../core/proxies';
import { isReference } from '../libraries/javascript';
import type { Key } from './facets';
import { changedKeys, getters, isList, valueIn, type Reading } from './reading';

/** An object as it was, and the shortest way to it. A root has no parent. */
export interface SavedObject {
  readonly target: object;
  readonly reading: Reading;
  readonly parent: SavedObject | undefined;
  readonly key: Key;
  /** Its place, when `key` is a list. */
  readonly index: number;
}

export interface Difference {
  saved: SavedObject;
  key: Key;
  before: unknown;
  after: unknown;
}

/** Undefined for an object that is not to be looked into. */
export type ReadObject = (object: object, isRoot: boolean) => Reading | undefined;

/** All values that some objects lead to, at one moment. No object is copied. */
export class Snapshot {
  /** Nearer objects come first. */
  readonly objects: Map<object, SavedObject> = new Map();

  constructor(
    roots: readonly unknown[],
    private readonly read: ReadObject,
    maxObjects: number = Infinity,
  ) {
    for (const root of roots) this.add(root, undefined, '', 0);
    // A Map's loop also visits what is added meanwhile.
    for (const parent of this.objects.values()) {
      if (this.objects.size > maxObjects) break;
      const { reading } = parent;
      for (let at = 0; at < reading.length; at += 2) {
        const [key, value] = [reading[at] as Key, reading[at + 1]];
        if (typeof key !== 'string' && key.isSideEffect) continue;
        if (isList(key)) (value as unknown[]).forEach((item, i) => this.add(item, parent, key, i));
        else if (!getters.has(value as object)) this.add(value, parent, key, 0);
      }
    }
  }

  readNow({ target, parent, reading }: SavedObject): Reading {
    return this.read(target, !parent) ?? reading;
  }

  differences(): Difference[] {
    return [...this.objects.values()].flatMap((saved) => {
      const now = this.readNow(saved);
      return changedKeys(saved.reading, now).map((key) => ({
        saved,
        key,
        before: valueIn(saved.reading, key),
        after: valueIn(now, key),
      }));
    });
  }

  private add(target: unknown, parent: SavedObject | undefined, key: Key, index: number): void {
    if (!isReference(target) || this.objects.has(unproxied(target))) return;
    const reading = this.read(target, !parent);
    if (reading) this.objects.set(unproxied(target), { target, reading, parent, key, index });
  }
}
