import { ENTRIES, MEMBERS, type Facet } from './facets';
import type { History } from './history';
import { isReference } from './identity';
import { isList, MAX_LIST, read, sameReading, type Key, type Reading } from './reading';

/** Where watching starts: a provider's value, or a module's export. */
export interface Root {
  readonly label: string;
  readonly value: object;
  readonly isProvided: boolean;
}

/** What is known of one object. It lives as long as the object, and no longer. */
export interface Watched {
  reading: Reading;
  /** The last walk that met it. */
  walk: number;
  history: History | undefined;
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

  constructor(
    private readonly maxObjects: number,
    private readonly onTooLarge: (root: Root) => void,
  ) {}

  lastReading(value: object): Reading | undefined {
    return this.watched.get(value)?.reading;
  }

  isUnchanged({ value, watched, parent }: Visit): boolean {
    return sameReading(watched.reading, read(value, parent === undefined) ?? []);
  }

  /** Breadth first, so each object gets its shortest path. Changes are left to the caller to keep. */
  walk(roots: Iterable<Root>): Visit[] {
    const visits: Visit[] = [];
    this.walks++;
    for (const root of roots) {
      const first = visits.length;
      let isWhole = true;
      const meet = (value: unknown, parent: Visit | undefined, key: Key, index: number): void => {
        if (!isReference(value)) return;
        if (visits.length - first >= this.maxObjects) isWhole = false;
        else this.visit(visits, value, root, parent, key, index);
      };
      meet(root.value, undefined, '', 0);
      for (let next = first; next < visits.length; next++) {
        const visit = visits[next] as Visit;
        const reading = visit.changed ?? visit.watched.reading;
        for (let at = 0; at < reading.length; at += 2) {
          const key = reading[at] as Key;
          if (!isList(key)) {
            meet(reading[at + 1], visit, key, 0);
            continue;
          }
          const list = reading[at + 1] as unknown[];
          if (list.length >= (key === ENTRIES ? 2 * MAX_LIST : MAX_LIST)) isWhole = false;
          for (let index = 0; index < list.length; index++) meet(list[index], visit, key, index);
        }
      }
      if (!isWhole) this.onTooLarge(root);
    }
    return visits;
  }

  private visit(
    visits: Visit[],
    value: object,
    root: Root,
    parent: Visit | undefined,
    key: Key,
    index: number,
  ): void {
    let watched = this.watched.get(value);
    if (watched?.walk === this.walks) return;
    const reading = read(value, parent === undefined);
    if (!reading) return;
    const changed = watched && !sameReading(watched.reading, reading) ? reading : undefined;
    if (!watched) this.watched.set(value, (watched = { reading, walk: 0, history: undefined }));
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
