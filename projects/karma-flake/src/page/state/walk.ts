import type { Owner } from '../core/owner';
import { ENTRIES, MEMBERS, type Facet } from './facets';
import type { ObjectRecord } from './history';
import {
  isCutShort,
  isList,
  mayHaveState,
  read,
  sameReading,
  type Key,
  type Reading,
} from './reading';
import { isReference } from '../libraries/javascript';

/** Where watching starts: a provider's value, or a module's export. */
export interface Root {
  readonly label: string;
  readonly value: object;
  readonly isProvided: boolean;
}

/** What is known of one object. It lives as long as the object, and no longer. */
export interface Watched {
  reading: Reading;
  /** What `reading` leads to. Most objects never change, so it is worked out once. */
  children: Child[] | undefined;
  /** The last walk that met it. */
  walk: number;
  history: ObjectRecord | undefined;
  /** Whose set-up had run, and may have changed it, before its first reading. */
  readonly setUpBy: Owner | undefined;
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
  /** Set when it differs from `watched.reading`. */
  readonly changed: Reading | undefined;
}

/** Reads object graphs one level at a time, so that sharing is decided per object. */
export class Walker {
  private readonly watched = new WeakMap<object, Watched>();
  private walks = 0;
  /** Whether all of the root that is being walked has been read so far. */
  private isWhole = true;
  private setUpBy: Owner | undefined;

  constructor(
    private readonly maxObjects: number,
    private readonly onTooLarge: (root: Root) => void,
  ) {}

  lastReading(value: object): Reading | undefined {
    return this.watched.get(value)?.reading;
  }

  isUnchanged({ value, watched, parent }: Visit): boolean {
    return sameReading(watched.reading, read(value, parent === undefined, watched.reading) ?? []);
  }

  keep(watched: Watched, reading: Reading): void {
    watched.reading = reading;
    watched.children = undefined;
  }

  /** Breadth first, so each object gets its shortest path. Changes are left to the caller to keep. */
  walk(roots: Iterable<Root>, setUpBy?: Owner): Visit[] {
    const visits: Visit[] = [];
    this.setUpBy = setUpBy;
    this.walks++;
    for (const root of roots) {
      const first = visits.length;
      const end = first + this.maxObjects;
      this.isWhole = true;
      this.visit(
        visits,
        { value: root.value, key: '', index: 0, watched: undefined },
        root,
        undefined,
      );
      for (let next = first; next < visits.length; next++) {
        const visit = visits[next] as Visit;
        for (const child of this.childrenOf(visit)) {
          if (visits.length < end) this.visit(visits, child, root, visit);
          else this.isWhole = false;
        }
      }
      if (!this.isWhole) this.onTooLarge(root);
    }
    return visits;
  }

  private childrenOf({ watched, changed }: Visit): Child[] {
    if (changed) return this.childrenIn(changed);
    return (watched.children ??= this.childrenIn(watched.reading));
  }

  private childrenIn(reading: Reading): Child[] {
    const children: Child[] = [];
    const add = (value: unknown, key: Key, index: number): void => {
      if (mayHaveState(value)) children.push({ value, key, index, watched: undefined });
    };
    for (let at = 0; at < reading.length; at += 2) {
      const key = reading[at] as Key;
      if (!isList(key)) {
        add(reading[at + 1], key, 0);
        continue;
      }
      const list = reading[at + 1] as unknown[];
      if (isCutShort(key, list)) this.isWhole = false;
      for (let index = 0; index < list.length; index++) add(list[index], key, index);
    }
    return children;
  }

  private visit(visits: Visit[], child: Child, root: Root, parent: Visit | undefined): void {
    const { value, key, index } = child;
    let watched = (child.watched ??= this.watched.get(value));
    if (watched?.walk === this.walks) return;
    const reading = read(value, parent === undefined, watched?.reading);
    if (!reading) return;
    const changed = watched && !sameReading(watched.reading, reading) ? reading : undefined;
    if (!watched) {
      const { setUpBy } = this;
      watched = child.watched = {
        reading,
        children: undefined,
        walk: 0,
        history: undefined,
        setUpBy,
      };
      this.watched.set(value, watched);
    }
    watched.walk = this.walks;
    visits.push({ value, watched, root, parent, key, index, changed });
  }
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
  const key = ((parent.changed ?? parent.watched.reading)[1] as unknown[])[index - 1];
  return isReference(key)
    ? '[value]'
    : `.get(${typeof key === 'string' ? `'${key}'` : String(key)})`;
}
