import {
  isBookkeepingKey,
  isClassKey,
  isRendered,
  isSignal,
  sourceNodeOf,
} from '../page/libraries/angular';
import { fixedResultOf, isSpy, type SpyFields } from '../page/libraries/jasmine-spies';
import { isObservable } from '../page/libraries/rxjs';
import { fixedValuesOf } from '../page/libraries/rxjs-copy';
import { isRevokedProxy, staysShared } from './cloneable';

/** The values of all objects that can be reached from one. No object is copied, and no getter called. */
export class SavedValues {
  private readonly reached = new Set<unknown>();
  private readonly steps: (() => void)[] = [];

  constructor(root: unknown) {
    // A Set's loop also visits what is added meanwhile.
    for (const value of this.reached.add(root)) {
      if (Object(value) === value && !isRevokedProxy(value as object)) this.note(value as object);
    }
  }

  restore(): void {
    for (const step of this.steps) step();
  }

  private follow(values: Iterable<unknown>): void {
    for (const value of values) this.reached.add(value);
  }

  private note(value: object): void {
    if (isSpy(value)) return this.noteSpy(value);
    if (isSignal(value)) return this.noteSignal(value);
    if (value instanceof Date) {
      const time = value.getTime();
      this.steps.push(() => value.setTime(time));
      return;
    }
    if (typeof value !== 'function' && (staysShared(value) || isRendered(value))) return;
    if (value instanceof Map || value instanceof Set) this.noteEntries(value);
    if (isObservable(value)) this.follow(fixedValuesOf(value) ?? []);
    this.noteProperties(value);
  }

  private noteSpy(spy: SpyFields): void {
    const { plan } = spy.and;
    const calls = [...spy.calls.all()];
    this.follow([fixedResultOf(plan)?.value]);
    this.steps.push(() => {
      spy.and.plan = plan;
      spy.calls.reset();
      for (const call of calls) spy.calls.track(call);
    });
  }

  private noteSignal(signal: object): void {
    const node = sourceNodeOf(signal);
    if (!node) return;
    const { value } = node;
    const { set } = signal as { set?: (value: unknown) => void };
    this.follow([value]);
    this.steps.push(() => {
      // `set` tells what is computed from it. A read-only view has none.
      set?.(value);
      node.value = value;
    });
  }

  private noteEntries(collection: Map<unknown, unknown> | Set<unknown>): void {
    const entries = [...collection.entries()];
    this.follow(entries.flat());
    this.steps.push(() => {
      collection.clear();
      for (const [key, item] of entries) {
        if (collection instanceof Map) collection.set(key, item);
        else collection.add(item);
      }
    });
  }

  private noteProperties(object: object): void {
    const properties = new Map(
      keysOf(object).map((key) => [key, Reflect.getOwnPropertyDescriptor(object, key) ?? {}]),
    );
    // The accessors of `createSpyObj` are spies.
    for (const { value, get, set } of properties.values()) this.follow([value, get, set]);
    this.steps.push(() => {
      const wanted = [...properties.keys()];
      // A key that was deleted and set again stands last, so all from there on are made anew.
      const keys = keysOf(object);
      const moved = keys.findIndex((key, index) => key !== wanted[index]);
      if (moved >= 0 && Object.isExtensible(object)) {
        for (const key of keys.slice(moved)) Reflect.deleteProperty(object, key);
      }
      for (const [key, property] of properties) Reflect.defineProperty(object, key, property);
    });
  }
}

function keysOf(object: object): (string | symbol)[] {
  const isOwnState = (key: string): boolean =>
    !isBookkeepingKey(key) && !(typeof object === 'function' && isClassKey(key));
  return Reflect.ownKeys(object).filter((key) => typeof key === 'symbol' || isOwnState(key));
}
