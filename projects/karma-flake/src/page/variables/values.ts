// What a snapshot of variables reads of an object, on top of what the detectors read.
import type { BundledName, Runtime, RuntimeField, RuntimeVariable } from '../../model/variables';
import { ABSENT, describeInDetail } from '../core/describe';
import { unproxied } from '../core/proxies';
import { formControlKeys } from '../libraries/angular';
import { isPlainObject } from '../libraries/javascript';
import { isObservable } from '../libraries/rxjs';
import type { Facet } from '../state/facets';
import { methodsOf, read, readProperties, readSymbols, type Reading } from '../state/reading';
import { isLocked } from './freezing';
import { readNode } from './nodes';

/** A private field, or the weak collection that stands for one in code built for older browsers. */
export type FieldKey = Facet & { field: BundledName };

const show = (value: unknown): string => describeInDetail(value);

export const VALUE: Facet = {
  label: '',
  describe: show,
  restore: ({ variable }: { variable: RuntimeVariable }, value: unknown) => variable.set?.(value),
};
export const FROZEN: Facet = {
  label: '',
  describe: (is: boolean) => (is ? 'frozen' : 'not frozen'),
  // No object can be unfrozen, so `freezing.ts` prevents the freeze.
  restore: () => undefined,
};
const METHODS: Facet = { label: '.prototype', describe: show };
const CLOSED_OVER: Facet = { label: ' (value)', describe: show };

export function valueOf(variable: Pick<RuntimeVariable, 'get'>): unknown {
  try {
    return variable.get();
  } catch {
    // Its declaration was never reached.
    return ABSENT;
  }
}

export class ValueReader {
  private readonly fields: FieldKey[];

  constructor(
    private readonly runtime: Pick<Runtime, 'variables' | 'fields' | 'argumentsOf'>,
    private readonly readsNodes = false,
  ) {
    const tables = runtime.variables.flatMap((variable) => tableIn(variable) ?? []);
    this.fields = [...runtime.fields, ...tables].map((field) => ({
      field,
      label: `.${field.name}`,
      describe: show,
      restore: field.set,
    }));
  }

  /** Undefined for what is not looked into, such as an injector. Runs none of the object's code. */
  read(given: object): Reading | undefined {
    const object = unproxied(given);
    const node = this.readsNodes ? readNode(object) : undefined;
    if (node) return node;
    const madeFrom = this.runtime.argumentsOf.get(given) ?? [];
    // One with the flag `g` remembers where its last match ended.
    const basics = object instanceof RegExp ? readProperties(object) : read(object, true);
    if (!basics) {
      // A promise is not looked into, but what it was made from is.
      const isPromise = madeFrom.length > 0 && 'then' in object;
      const objects = madeFrom.filter((each) => typeof each === 'object');
      return isPromise ? objects.flatMap((each) => [CLOSED_OVER, each]) : undefined;
    }
    const parts = [basics];
    // The detectors leave out most of a form control, which its value does not give back.
    if (formControlKeys(object)) parts.push(readProperties(object));
    if (isPlainObject(object)) parts.push(readSymbols(object));
    for (const key of this.fields) {
      const field = key.field as RuntimeField;
      if (field.has(object)) parts.push([key, field.get(object)]);
    }
    const methods = methodsOf(object);
    if (methods) parts.push([METHODS, methods]);
    if (madeFrom[0] && (typeof object === 'function' || isObservable(object)))
      parts.push([CLOSED_OVER, madeFrom[0]]);
    return [...parts.flat(), FROZEN, isLocked(object)];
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
