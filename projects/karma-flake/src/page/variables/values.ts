// All that one object or variable holds, one level deep, and how to put each part back.
import type { BundledName, Runtime, RuntimeField, RuntimeVariable } from '../../model/variables';
import { ABSENT, describe, describeInDetail } from '../core/describe';
import { unproxied } from '../core/proxies';
import { formControlKeys, isBookkeepingKey } from '../libraries/angular';
import { isPlainObject, isReference } from '../libraries/javascript';
import { isObservable } from '../libraries/rxjs';
import { ENTRIES, MEMBERS, type Facet, type Key } from '../state/facets';
import { entriesOf, isList, methodsOf, read } from '../state/reading';
import { labelOf } from '../state/walk';
import { isLocked } from './freezing';

export type HeldValues = Map<Key, unknown>;

/** A private field, or a weak collection, which is what compilers for older browsers turn one into. */
export type FieldKey = Facet & { field: BundledName };

const show = (value: unknown): string => describeInDetail(value);

export const VALUE: Facet = {
  label: '',
  describe: show,
  restore: (variable: RuntimeVariable, value: unknown) => variable.set?.(value),
};
/** Nothing can be thawed. See `freezing.ts` for how it is undone. */
export const FROZEN: Facet = {
  label: '',
  describe: (is: boolean) => (is ? 'frozen' : 'not frozen'),
};
const METHODS: Facet = { label: '.prototype', describe: show };
const CLOSED_OVER: Facet = { label: ' (value)', describe: show };

const symbolKeys = new Map<symbol, Facet>();
/** By getter, which stands for its property's value. */
const accessors = new WeakMap<object, PropertyDescriptor>();

export function valueOf(variable: RuntimeVariable): unknown {
  try {
    return variable.get();
  } catch {
    // Its declaration was never reached.
    return ABSENT;
  }
}

export class ValueReader {
  private readonly fields: FieldKey[];

  constructor(private readonly runtime: Pick<Runtime, 'variables' | 'fields' | 'argumentsOf'>) {
    const tables = runtime.variables.flatMap((variable) => tableIn(variable) ?? []);
    this.fields = [...runtime.fields, ...tables].map((field) => ({
      field,
      label: `.${field.name}`,
      describe: show,
      restore: field.set,
    }));
  }

  /** Undefined for what is not looked into, such as a DOM node. Runs none of the object's code. */
  read(given: object): HeldValues | undefined {
    const object = unproxied(given);
    // One with the flag `g` remembers where its last match ended.
    const reading = object instanceof RegExp ? ['lastIndex', object.lastIndex] : read(object, true);
    if (!reading) return undefined;
    const values = entriesOf(reading);
    // The detectors leave out most of a form control, which its value does not give back.
    const keys = formControlKeys(object) ? Object.keys(object) : [...values.keys()];
    for (const key of keys) {
      if (typeof key !== 'string' || isBookkeepingKey(key)) continue;
      const descriptor = Object.getOwnPropertyDescriptor(object, key);
      if (descriptor?.get) accessors.set(descriptor.get, descriptor);
      values.set(key, descriptor?.get ?? descriptor?.value);
    }
    for (const symbol of isPlainObject(object) ? Object.getOwnPropertySymbols(object) : []) {
      values.set(keyOfSymbol(symbol), Object.getOwnPropertyDescriptor(object, symbol)?.value);
    }
    for (const key of this.fields) {
      const field = key.field as RuntimeField;
      if (field.has(object)) values.set(key, field.get(object));
    }
    const methods = methodsOf(object);
    if (methods) values.set(METHODS, methods);
    const [first] = this.runtime.argumentsOf.get(given) ?? [];
    if (first && (typeof object === 'function' || isObservable(object)))
      values.set(CLOSED_OVER, first);
    return values.set(FROZEN, isLocked(object));
  }

  /** A promise is not looked into, but what it was made from is. */
  promisedBy(value: object): [label: string, child: unknown][] {
    const given = 'then' in unproxied(value) ? this.runtime.argumentsOf.get(value) : undefined;
    return (given ?? []).map((each) => [CLOSED_OVER.label, each]);
  }
}

function tableIn(variable: RuntimeVariable): RuntimeField | undefined {
  const table = unproxied(valueOf(variable));
  if (!(table instanceof WeakMap || table instanceof WeakSet)) return undefined;
  const add = (owner: object, value: unknown): unknown =>
    table instanceof WeakMap ? table.set(owner, value) : table.add(owner);
  return {
    name: variable.name,
    place: variable.place,
    has: (owner) => table.has(owner),
    get: (owner) => (table instanceof WeakMap ? table.get(owner) : true),
    set: (owner, value) => (value === ABSENT ? table.delete(owner) : add(owner, value)),
  };
}

function keyOfSymbol(symbol: symbol): Facet {
  const key = symbolKeys.get(symbol) ?? {
    label: `[${String(symbol)}]`,
    describe: show,
    restore: (owner: object, value: unknown) =>
      value === ABSENT ? Reflect.deleteProperty(owner, symbol) : Reflect.set(owner, symbol, value),
  };
  symbolKeys.set(symbol, key);
  return key;
}

/** The objects that one value of an object leads to, each with its step in a path. */
export function childrenOf(key: Key, value: unknown): [label: string, child: object][] {
  if (!isList(key)) {
    return isReference(value) && !accessors.has(value) ? [[labelOf(key), value]] : [];
  }
  const items = value as unknown[];
  const labelAt = (index: number): string => {
    if (key === MEMBERS) return '[member]';
    if (key !== ENTRIES) return `${labelOf(key)}[${index}]`;
    return index % 2 === 0 ? '[key]' : `.get(${describe(items[index - 1], 0)})`;
  };
  return items.flatMap((item, index): [string, object][] =>
    isReference(item) ? [[labelAt(index), item]] : [],
  );
}

export function valueIn(values: HeldValues, key: Key): unknown {
  return values.has(key) ? values.get(key) : ABSENT;
}

export function putBack(given: object, key: Key, value: unknown): void {
  const target = unproxied(given);
  if (typeof key !== 'string') return key.restore?.(target as never, value as never);
  if (value === ABSENT) return void Reflect.deleteProperty(target, key);
  const { enumerable = true, configurable = true } =
    Object.getOwnPropertyDescriptor(target, key) ?? {};
  const accessor = isReference(value) ? accessors.get(value) : undefined;
  Reflect.defineProperty(
    target,
    key,
    accessor ?? { value, enumerable, configurable, writable: true },
  );
}
