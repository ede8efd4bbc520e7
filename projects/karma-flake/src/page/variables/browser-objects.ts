import { describeChange, describeInDetail, ABSENT } from '../core/describe';
import { peek } from '../core/peek';
import { captureStack } from '../core/stack';
import { watchCalls } from '../core/wrap';
import { isReference } from '../libraries/javascript';
import { isZoneKey } from '../libraries/zone';
import type { Undoable } from './variable-snapshot';

type Descriptor = PropertyDescriptor | undefined;

const { getOwnPropertyDescriptor, getOwnPropertyDescriptors, getOwnPropertyNames } = Object;
const FIELDS = ['value', 'get', 'set', 'writable', 'enumerable', 'configurable'] as const;
const FLAGS = ['writable', 'enumerable', 'configurable'] as const;
/** Other windows, Karma's and Jasmine's own, and stores, whose items have a detector. */
const LEFT_OUT =
  /^(parent|top|opener|frameElement|jasmine\w*|jsApiReporter|Zone|__\w+|\w+Storage)$/;

/** How the properties of all that `window` holds are defined, the prototypes of its classes too. */
export class BrowserObjects {
  private readonly names = new Map<object, string>([[window, 'window']]);
  private saved = new Map<object, PropertyDescriptorMap>();
  /** By the id of a change: the stack that last defined the property. */
  private readonly stacks = new Map<string, string>();

  /** A property that is not configurable cannot be put back, so those in `undo` stay configurable. */
  constructor(undo: readonly string[]) {
    for (const name of getOwnPropertyNames(window).filter((each) => !LEFT_OUT.test(each))) {
      const value = peek(window, name);
      this.add(value, name);
      if (typeof value === 'function') this.add(peek(value, 'prototype'), `${name}.prototype`);
    }
    watchCalls(Object, 'defineProperty', ([target, key, descriptor]) => {
      const name = this.names.get(target as object);
      if (name === undefined || typeof key !== 'string' || !isReference(descriptor)) return;
      const id = `${name}.${key}`;
      if (!this.stacks.has(id)) this.stacks.set(id, captureStack());
      const isFixed = getOwnPropertyDescriptor(target, key)?.configurable === false;
      if (isFixed || !undo.includes(id)) return undefined;
      return { args: [target, key, { ...descriptor, configurable: true }] };
    });
  }

  save(): void {
    this.stacks.clear();
    this.saved = new Map([...this.names.keys()].map((it) => [it, getOwnPropertyDescriptors(it)]));
  }

  changes(): Undoable[] {
    return [...this.saved].flatMap(([target, before]) => {
      const after = getOwnPropertyDescriptors(target) as PropertyDescriptorMap;
      const own = (all: PropertyDescriptorMap, key: string): Descriptor =>
        Object.hasOwn(all, key) ? all[key] : undefined;
      return [...new Set([...Object.keys(before), ...Object.keys(after)])]
        .filter((key) => !isZoneKey(key) && !isSame(own(before, key), own(after, key)))
        .map((key) => this.changeOf(target, key, own(before, key), own(after, key)));
    });
  }

  private add(value: unknown, name: string): void {
    if (isReference(value) && !this.names.has(value)) this.names.set(value, name);
  }

  private changeOf(target: object, key: string, from: Descriptor, to: Descriptor): Undoable {
    const id = `${this.names.get(target)}.${key}`;
    const stack = this.stacks.get(id);
    return {
      id,
      group: id,
      describe: () => {
        const change = describeChange(from, to, (each) => textOf(each as Descriptor, from, key));
        const write = stack === undefined ? undefined : { stack };
        return { id, group: id, kind: 'browser', path: id, change, write };
      },
      undo: () =>
        void (from
          ? Reflect.defineProperty(target, key, from)
          : Reflect.deleteProperty(target, key)),
      stillHolds: () => isSame(to, getOwnPropertyDescriptor(target, key)),
    };
  }
}

function isSame(a: Descriptor, b: Descriptor): boolean {
  return a && b ? FIELDS.every((field) => Object.is(a[field], b[field])) : a === b;
}

/** The value, and the flags that it has lost. A new property is only of note if it cannot go again. */
function textOf(descriptor: Descriptor, old: Descriptor, key: string): string {
  const value = describeInDetail(descriptor ? (descriptor.get ?? descriptor.value) : ABSENT, key);
  const had: PropertyDescriptor = old ?? { configurable: true };
  const lost = FLAGS.filter((flag) => had[flag] && descriptor?.[flag] === false);
  return [value, ...lost.map((flag) => `not ${flag}`)].join(', ');
}
