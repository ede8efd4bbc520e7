import type { ProvenKind } from '../../model/kinds';
import type { RuntimeVariable, SeenChange } from '../../model/variables';
import { unproxied } from '../core/proxies';
import type { Key } from '../state/facets';
import { sameValue } from '../state/reading';
import { labelOf } from '../state/walk';
import { describeDifference } from './difference';
import {
  childrenOf,
  FROZEN,
  putBack,
  VALUE,
  valueIn,
  valueOf,
  type FieldKey,
  type ValueReader,
  type HeldValues,
} from './values';

/** A walk of this many objects takes about a second. */
const MAX_OBJECTS = 300_000;

export interface SnapshotRoot {
  id: string;
  kind: ProvenKind;
  /** Without a place, it is declared in no script. */
  variable: RuntimeVariable;
}

/** An object, or a variable itself, by the shortest way that leads to it. */
interface Holder {
  target: object;
  values: HeldValues;
  root: SnapshotRoot;
  parent?: Holder;
  key?: Key;
  label: string;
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
export class Snapshot {
  private readonly holders: Holder[];
  private readonly byTarget = new Map<object, Holder>();

  constructor(
    roots: readonly SnapshotRoot[],
    private readonly reader: ValueReader,
  ) {
    this.holders = roots.map((root) => {
      const values = new Map([[VALUE, valueOf(root.variable)]]);
      return { target: root.variable, values, root, label: '' };
    });
    // The list grows as it is read, so nearer objects come first.
    for (const parent of this.holders) {
      if (this.holders.length > MAX_OBJECTS) break;
      for (const [key, value] of parent.values) {
        for (const [label, child] of childrenOf(key, value)) this.add(child, parent, key, label);
      }
    }
  }

  changes(): Undoable[] {
    const frozen = new Set<Holder | undefined>();
    return this.holders.flatMap((holder) => {
      const now = this.valuesNow(holder) ?? holder.values;
      const keys = [...new Set([...holder.values.keys(), ...now.keys()])].filter(
        (key) =>
          canBePutBack(key) && !sameValue(key, valueIn(holder.values, key), valueIn(now, key)),
      );
      if (keys.includes(FROZEN)) frozen.add(holder);
      // A deep freeze is one change.
      return keys
        .filter((key) => key !== FROZEN || !frozen.has(holder.parent))
        .map((key) => this.changeOf(holder, key, valueIn(now, key)));
    });
  }

  /** The ids that stand for a freeze of this object: its own, its holders' and its group's. */
  freezesOf(object: object): string[] {
    const holder = this.byTarget.get(object);
    return holder ? [holder.root.id, ...chainOf(holder).map((each) => idOf(each, FROZEN))] : [];
  }

  /** A function that tells whether this change's value is another than when it was last asked. */
  watch(id: string): (() => boolean) | undefined {
    const holders = this.holders.filter(
      (holder) => id.startsWith(`${holder.root.id}|`) && id.startsWith(idOf(holder)),
    );
    if (holders.length === 0) return undefined;
    // The key may not be there yet.
    const readNow = (): [Key, unknown][] =>
      holders.flatMap((holder) => {
        const rest = id.slice(idOf(holder).length);
        return [...(this.valuesNow(holder) ?? [])].filter(([key]) => suffixOf(key) === rest);
      });
    let last = readNow();
    return () => {
      const before = last;
      last = readNow();
      return (
        before.length !== last.length ||
        last.some(([key, value], at) => !sameValue(key, value, before[at]?.[1]))
      );
    };
  }

  private add(target: object, parent: Holder, key: Key, label: string): void {
    if (this.byTarget.has(unproxied(target))) return;
    const values = this.reader.read(target);
    if (values) {
      const holder = { target, values, root: parent.root, parent, key, label };
      this.holders.push(holder);
      this.byTarget.set(unproxied(target), holder);
      return;
    }
    for (const [step, child] of this.reader.promisedBy(target)) {
      if (child && typeof child === 'object') this.add(child, parent, key, label + step);
    }
  }

  private valuesNow({ parent, target, root }: Holder): HeldValues | undefined {
    return parent ? this.reader.read(target) : new Map([[VALUE, valueOf(root.variable)]]);
  }

  private changeOf(holder: Holder, key: Key, left: unknown): Undoable {
    const { root, target } = holder;
    const before = valueIn(holder.values, key);
    const names = { id: idOf(holder, key), group: root.id };
    return {
      ...names,
      undo: () => putBack(target, key, before),
      stillHolds: () => sameValue(key, left, valueIn(this.valuesNow(holder) ?? new Map(), key)),
      describe: () => {
        const { path, change } = describeDifference(key, before, left, this.reader);
        const isSideEffect = typeof key === 'string' ? undefined : key.isSideEffect;
        return { ...names, kind: root.kind, ...addressOf(holder, key, path), change, isSideEffect };
      },
    };
  }
}

/** Some facets are only followed to the objects that they lead to. */
function canBePutBack(key: Key): boolean {
  return typeof key === 'string' || key === FROZEN || key.restore !== undefined;
}

function chainOf(holder: Holder): Holder[] {
  const chain: Holder[] = [];
  for (let each: Holder | undefined = holder; each; each = each.parent) chain.unshift(each);
  return chain;
}

/** A variable and the array in it have one path, and need two ids. */
function suffixOf(key: Key): string {
  return key === VALUE ? ' =' : key === FROZEN ? ' frozen' : `${labelOf(key)} .`;
}

function idOf(holder: Holder, key?: Key): string {
  const path = chainOf(holder).map(({ label }) => label);
  return `${holder.root.id}|${path.join('')}${key === undefined ? '' : suffixOf(key)}`;
}

function addressOf(
  holder: Holder,
  key: Key,
  inside: string,
): Pick<SeenChange, 'variable' | 'path' | 'field'> {
  const { name, place } = holder.root.variable;
  const steps = [...chainOf(holder), { key, label: labelOf(key) + inside }];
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
