import type { Owner } from '../core/owner';
import { unproxied } from '../core/proxies';
import { isReference } from '../libraries/javascript';
import { ENTRIES, MEMBERS, RETURNED, STRATEGY, type Facet, type Key } from './facets';
import {
  cutShort,
  hasUnreadKeys,
  isList,
  mayHaveState,
  read,
  sameReading,
  type Reading,
} from './reading';

/** Where watching starts: a provider's value, a module's export, or a class's prototype. */
export interface Root {
  readonly label: string;
  readonly value: object;
  readonly isStub: boolean;
}

/** What is known of one object. It lives as long as the object, and no longer. */
export interface Watched {
  readonly first: Reading;
  last: Reading;
  /** What `last` leads to. Most objects never change, so it is worked out once. */
  children: Child[] | undefined;
  /** The numbers of the walks that met it first and last. */
  readonly firstWalk: number;
  lastWalk: number;
  /** Whose code had run when those walks met it. */
  readonly firstReadIn: Owner;
  lastReadIn: Owner;
}

interface Child {
  readonly value: object;
  readonly key: Key;
  readonly index: number;
  watched: Watched | undefined;
}

/** An object met in one walk, and the way to it. */
export interface Visit {
  readonly value: object;
  readonly watched: Watched;
  readonly root: Root;
  readonly parent: Visit | undefined;
  readonly key: Key;
  /** Its place, when `key` is a list. */
  readonly index: number;
  /** Set if it has changed: its last reading, and when and where that was taken. */
  readonly before: { reading: Reading; walk: number; readIn: Owner } | undefined;
}

/** Reads object graphs one level at a time, so that sharing is decided per object. */
export class Walker {
  walks: number = 0;
  private readonly watched = new WeakMap<object, Watched>();
  /** Whether all of the root that is being walked has been read so far. */
  private isWhole = true;

  constructor(
    private readonly maxObjects: number,
    private readonly onTooLarge: (root: Root) => void,
  ) {}

  get(value: object): Watched | undefined {
    return this.watched.get(unproxied(value));
  }

  /** Breadth first, so each object gets its shortest path. */
  walk(roots: Iterable<Root>, readIn: Owner): Visit[] {
    const visits: Visit[] = [];
    this.walks++;
    for (const root of roots) {
      const first = visits.length;
      const end = first + this.maxObjects;
      this.isWhole = true;
      const top = { value: unproxied(root.value), key: '', index: 0, watched: undefined };
      this.visit(visits, top, root, undefined, readIn);
      for (let next = first; next < visits.length; next++) {
        const visit = visits[next] as Visit;
        for (const child of (visit.watched.children ??= this.childrenOf(visit))) {
          if (visits.length >= end) {
            this.isWhole = false;
            break;
          }
          this.visit(visits, child, root, visit, readIn);
        }
      }
      if (!this.isWhole) this.onTooLarge(root);
    }
    return visits;
  }

  /** Reads those of these objects that the last walk did not meet. They keep their old paths. */
  revisit(earlier: readonly Visit[], readIn: Owner): Visit[] {
    const visits: Visit[] = [];
    for (const visit of earlier) this.visit(visits, visit, visit.root, visit.parent, readIn);
    return visits;
  }

  /** Takes a new reading, and calls no difference a change. */
  refresh({ value, watched, parent }: Visit): void {
    watched.last = read(value, parent === undefined) ?? watched.last;
    watched.children = undefined;
  }

  private childrenOf({ value: object, watched: { last: reading } }: Visit): Child[] {
    if (hasUnreadKeys(object)) this.isWhole = false;
    const children: Child[] = [];
    const add = (value: unknown, key: Key, index: number): void => {
      if (mayHaveState(value))
        children.push({ value: unproxied(value), key, index, watched: undefined });
    };
    for (let at = 0; at < reading.length; at += 2) {
      const key = reading[at] as Key;
      if (!isList(key)) {
        add(reading[at + 1], key, 0);
        continue;
      }
      const list = reading[at + 1] as unknown[];
      if (cutShort.has(list)) this.isWhole = false;
      for (let index = 0; index < list.length; index++) add(list[index], key, index);
    }
    return children;
  }

  private visit(
    visits: Visit[],
    child: Child,
    root: Root,
    parent: Visit | undefined,
    readIn: Owner,
  ): void {
    const { value, key, index } = child;
    let watched = (child.watched ??= this.watched.get(value));
    if (watched?.lastWalk === this.walks) return;
    const reading = read(value, parent === undefined, watched?.last);
    if (!reading) return;
    let before: Visit['before'];
    if (!watched) {
      watched = child.watched = {
        first: reading,
        last: reading,
        children: undefined,
        firstWalk: this.walks,
        lastWalk: this.walks,
        firstReadIn: readIn,
        lastReadIn: readIn,
      };
      this.watched.set(value, watched);
    } else if (!sameReading(watched.last, reading)) {
      before = { reading: watched.last, walk: watched.lastWalk, readIn: watched.lastReadIn };
      watched.last = reading;
      watched.children = undefined;
    }
    watched.lastWalk = this.walks;
    watched.lastReadIn = readIn;
    visits.push({ value, watched, root, parent, key, index, before });
  }
}

/** The visits from the root down to this one. */
export function wayTo(visit: Visit): Visit[] {
  return visit.parent ? [...wayTo(visit.parent), visit] : [visit];
}

/** The parent's slot that holds it. What a spy returns is part of its strategy. */
export function keyInParent({ key }: Visit): Key {
  return key === RETURNED ? STRATEGY : key;
}

export function pathTo(visit: Visit): string {
  const { parent, key, index } = visit;
  if (!parent) return visit.root.label;
  return pathTo(parent) + (isList(key) ? placeIn(parent, key as Facet, index) : labelOf(key));
}

export function labelOf(key: Key): string {
  if (typeof key !== 'string') return key.label;
  return /^[\p{L}_$][\p{L}\d_$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

function placeIn(parent: Visit, list: Facet, index: number): string {
  if (list === MEMBERS) return '[member]';
  if (list !== ENTRIES) return `[${index}]`;
  if (index % 2 === 0) return '[key]';
  const key = (parent.watched.last[1] as unknown[])[index - 1];
  return isReference(key)
    ? '[value]'
    : `.get(${typeof key === 'string' ? `'${key}'` : String(key)})`;
}
