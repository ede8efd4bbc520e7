import type { ProvenKind } from '../../model/kinds';
import type { RuntimeVariable, SeenChange } from '../../model/variables';
import { describe } from '../core/describe';
import { unproxied } from '../core/proxies';
import { ENTRIES, MEMBERS, type Key } from '../state/facets';
import {
  entriesOf,
  isList,
  restore,
  sameReading,
  sameValue,
  valueIn,
  type Reading,
} from '../state/reading';
import { Snapshot, type Difference, type SavedObject } from '../state/snapshot';
import { labelOf } from '../state/walk';
import { describeDifference } from './difference';
import { FROZEN, VALUE, valueOf, type FieldKey, type ValueReader } from './values';

/** A walk of this many objects takes about a second. */
const MAX_OBJECTS = 300_000;

export interface SnapshotRoot {
  id: string;
  kind: ProvenKind;
  /** Without a place, it is declared in no script. */
  variable: RuntimeVariable;
}

/** One change that can be put back. */
export interface Undoable {
  id: string;
  group: string;
  describe(): SeenChange;
  undo(): void | Promise<void>;
  /** Whether the value is still the one that the other specs left. */
  stillHolds?(): boolean;
}

/** Every value that the variables lead to, at one moment. */
export class VariableSnapshot {
  private readonly snapshot: Snapshot;

  constructor(
    roots: readonly SnapshotRoot[],
    private readonly reader: ValueReader,
  ) {
    this.snapshot = new Snapshot(
      roots,
      (object, isRoot) =>
        isRoot ? [VALUE, valueOf((object as SnapshotRoot).variable)] : reader.read(object),
      MAX_OBJECTS,
    );
  }

  changes(): Undoable[] {
    const all = this.snapshot.differences();
    const frozen = new Set(all.filter(({ key }) => key === FROZEN).map(({ saved }) => saved));
    // A deep freeze is one change.
    return all
      .filter(({ key, saved: { parent } }) => key !== FROZEN || !parent || !frozen.has(parent))
      .map((difference) => this.changeOf(difference));
  }

  /** The ids that stand for a freeze of this object: its own, its holders' and its group's. */
  freezesOf(object: object): string[] {
    const saved = this.snapshot.objects.get(unproxied(object));
    return saved ? [rootOf(saved).id, ...chainOf(saved).map((each) => idOf(each, FROZEN))] : [];
  }

  /** A function that tells whether this change's value is another than when it was last asked. */
  watch(id: string): (() => boolean) | undefined {
    const holders = [...this.snapshot.objects.values()]
      .filter((saved) => id.startsWith(`${rootOf(saved).id}|`) && id.startsWith(idOf(saved)))
      .map((saved) => ({ saved, suffix: id.slice(idOf(saved).length) }));
    if (holders.length === 0) return undefined;
    // The key may not be there yet.
    const readNow = (): Reading =>
      holders.flatMap(({ saved, suffix }) =>
        [...entriesOf(this.snapshot.readNow(saved))]
          .filter(([key]) => suffixOf(key) === suffix)
          .flat(),
      );
    let last = readNow();
    return () => !sameReading(last, (last = readNow()));
  }

  private changeOf({ saved, key, before, after }: Difference): Undoable {
    const root = rootOf(saved);
    const names = { id: idOf(saved, key), group: root.id };
    return {
      ...names,
      undo: () => restore(saved.target, key, before),
      stillHolds: () => sameValue(key, after, valueIn(this.snapshot.readNow(saved), key)),
      describe: () => {
        const { path, change } = describeDifference(key, before, after, this.reader);
        const isSideEffect = typeof key === 'string' ? undefined : key.isSideEffect;
        return { ...names, kind: root.kind, ...addressOf(saved, key, path), change, isSideEffect };
      },
    };
  }
}

function rootOf(saved: SavedObject): SnapshotRoot {
  while (saved.parent) saved = saved.parent;
  return saved.target as SnapshotRoot;
}

/** From the variable down to this object. */
function chainOf(saved: SavedObject): SavedObject[] {
  const chain: SavedObject[] = [];
  for (let each: SavedObject | undefined = saved; each; each = each.parent) chain.unshift(each);
  return chain;
}

/** The object's step in a path. */
function stepTo({ parent, key, index }: SavedObject): string {
  if (!parent) return '';
  if (!isList(key)) return labelOf(key);
  if (key === MEMBERS) return '[member]';
  if (key !== ENTRIES) return `${labelOf(key)}[${index}]`;
  const entries = valueIn(parent.reading, ENTRIES) as unknown[];
  return index % 2 === 0 ? '[key]' : `.get(${describe(entries[index - 1], 0)})`;
}

/** A variable and the array in it have one path, and need two ids. */
function suffixOf(key: Key): string {
  return key === VALUE ? ' =' : key === FROZEN ? ' frozen' : `${labelOf(key)} .`;
}

function idOf(saved: SavedObject, key?: Key): string {
  const path = chainOf(saved).map(stepTo).join('');
  return `${rootOf(saved).id}|${path}${key === undefined ? '' : suffixOf(key)}`;
}

function addressOf(
  saved: SavedObject,
  key: Key,
  inside: string,
): Pick<SeenChange, 'variable' | 'path' | 'field'> {
  const { name, place } = rootOf(saved).variable;
  const steps = [
    ...chainOf(saved).map((each) => ({ key: each.key, label: stepTo(each) })),
    { key, label: labelOf(key) + inside },
  ];
  const pathOf = (some: typeof steps): string => some.map(({ label }) => label).join('');
  if (!place) return { path: name + pathOf(steps) };
  const variable = { name, place };
  const at = steps.findLastIndex((step) => typeof step.key === 'object' && 'field' in step.key);
  if (at < 0) return { variable, path: pathOf(steps) };
  const { field } = steps[at]?.key as FieldKey;
  return {
    variable,
    path: pathOf(steps.slice(0, at)),
    field: { name: field.name, place: field.place, path: pathOf(steps.slice(at + 1)) },
  };
}
