import { signal, type WritableSignal } from '@angular/core';
import { from } from 'rxjs';
import { isSpy, type Spy } from '../page/libraries/spies';
import { startCopyOf } from '../page/libraries/spy-copy';
import { isObservable, isSubject } from '../page/libraries/rxjs';
import { fixedValuesOf, withoutSubscribers } from '../page/libraries/rxjs-copy';
import { FlakeError } from '../model/flake-error';
import * as cloneable from './cloneable';
import { isSignal, sourceNodeOf, type SignalNode } from '../page/libraries/angular';

/** Each original with its copy. Cloners that share this map copy a common object only once. */
export type Copies = Map<object, unknown>;

/**
 * Makes each copy empty and fills it in later, so that cycles and long chains need no recursion.
 * lodash's `cloneDeep` would not do: it turns getters into values and drops hidden properties.
 */
export class Cloner {
  private readonly unfilled: (() => void)[] = [];
  /** Steps that run when every copy is filled in. */
  private readonly finishing: (() => void)[] = [];
  private working = false;
  private holdsReactiveState = false;

  constructor(
    private readonly shared: readonly unknown[],
    private readonly copies: Copies,
  ) {}

  clone<T>(value: T, path: string): T {
    if (this.working) return this.copyOf(value, path) as T;
    this.working = true;
    try {
      const copy = this.copyOf(value, path);
      for (const fill of this.unfilled) fill();
      for (const finish of this.finishing) finish();
      return copy as T;
    } catch (error) {
      // The map is shared, and now holds half-filled copies.
      this.copies.clear();
      throw error;
    } finally {
      this.unfilled.length = this.finishing.length = 0;
      this.working = false;
    }
  }

  private copyOf(value: unknown, path: string): unknown {
    if (!isObject(value) || this.shared.includes(value)) return value;
    if (!this.copies.has(value)) this.copies.set(value, this.startCopy(value, path));
    return this.copies.get(value);
  }

  private startCopy(value: object, path: string): unknown {
    if (cloneable.isRevokedProxy(value)) return value;
    if (isSpy(value)) return this.copySpy(value, path);
    if (isSignal(value)) return this.copySignal(value, path);
    if (typeof value === 'function') return value;
    const builtIn = copyOfBuiltIn(value);
    if (builtIn) {
      // The keys of a typed array are its items, which are copied already.
      const keys = ArrayBuffer.isView(value) ? [] : Object.getOwnPropertyNames(value);
      this.unfilled.push(() => this.copyProperties(value, builtIn, path, keys));
      return builtIn;
    }
    if (cloneable.staysShared(value)) return value;
    if (cloneable.makesUpProperties(value))
      refuse(path, 'it is a proxy that makes up its properties');
    if (cloneable.hasPrivateMembers(value))
      refuse(path, 'its class has #private members, which no copy can have');

    const fixedValues = isObservable(value) && fixedValuesOf(value);
    if (fixedValues) return from(this.copyOf(fixedValues, path) as unknown[]);
    this.holdsReactiveState ||= isSubject(value);
    const copy = Object.setPrototypeOf(emptyLike(value), Reflect.getPrototypeOf(value)) as object;
    this.unfilled.push(() => {
      this.copyEntries(value, copy, path);
      this.copyProperties(value, copy, path, Reflect.ownKeys(value));
      if (!Object.isExtensible(value)) Object.preventExtensions(copy);
    });
    return copy;
  }

  private copySpy(spy: Spy, path: string): object {
    const { copy, fill } = startCopyOf(spy);
    this.unfilled.push(() => {
      fill((result) => this.clone(result, `${path}()`));
      const addedKeys = Object.keys(spy).filter((key) => !Object.hasOwn(copy, key));
      this.copyProperties(spy, copy, path, addedKeys);
    });
    return copy;
  }

  private copySignal(original: object, path: string): unknown {
    const node = sourceNodeOf(original);
    const isWritable = 'set' in original;
    if (node) {
      const copy = this.signalFor(node, path);
      return isWritable ? copy : copy.asReadonly();
    }
    // A computed signal cannot be copied. Sharing it is safe if the stub has no signal or Subject.
    this.finishing.push(() => {
      if (isWritable || this.holdsReactiveState)
        refuse(path, 'this signal would keep reading the original stub');
    });
    return original;
  }

  /** A signal and its read-only view have one node, and so have their copies. */
  private signalFor(node: SignalNode, path: string): WritableSignal<unknown> {
    this.holdsReactiveState = true;
    if (!this.copies.has(node)) {
      const copy = signal<unknown>(undefined, { equal: node.equal });
      this.copies.set(node, copy);
      // Not `set()`: a custom `equal` would be given the placeholder.
      (sourceNodeOf(copy) as SignalNode).value = this.copyOf(node.value, `${path}()`);
    }
    return this.copies.get(node) as WritableSignal<unknown>;
  }

  private copyEntries(value: object, copy: object, path: string): void {
    if (value instanceof Set) {
      for (const member of value) Set.prototype.add.call(copy, this.copyOf(member, `${path}[…]`));
    } else if (value instanceof Map) {
      for (const [key, item] of value) {
        const itemCopy = this.copyOf(item, `${path}.get(…)`);
        // Keep a key that the stub holds nowhere else, so that specs can still look it up.
        this.finishing.push(() =>
          Map.prototype.set.call(copy, this.copies.get(key) ?? key, itemCopy),
        );
      }
    }
  }

  private copyProperties(value: object, copy: object, path: string, keys: PropertyKey[]): void {
    const replaced: object = withoutSubscribers(value);
    for (const key of keys) {
      const property = Reflect.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
      const at = Array.isArray(value) ? `${path}[${String(key)}]` : `${path}.${String(key)}`;
      if (Object.hasOwn(replaced, key)) {
        property.value = Reflect.get(replaced, key);
      } else if ('value' in property) {
        property.value = this.copyField(value, copy, key, property.value, at);
      } else {
        // `createSpyObj` makes accessors that are spies.
        property.get = this.copyOf(property.get, at) as PropertyDescriptor['get'];
        property.set = this.copyOf(property.set, at) as PropertyDescriptor['set'];
      }
      Object.defineProperty(copy, key, property);
    }
  }

  private copyField(
    owner: object,
    copy: object,
    key: PropertyKey,
    field: unknown,
    path: string,
  ): unknown {
    if (typeof field !== 'function' || this.shared.includes(field) || isSignal(field)) {
      return this.copyOf(field, path);
    }
    if (cloneable.isArrowUsingThis(owner, field)) {
      refuse(path, 'this function is tied to the original object, and would act on it');
    }
    const method = cloneable.methodBoundAs(owner, key, field);
    return typeof method === 'function' ? method.bind(copy) : this.copyOf(field, path);
  }
}

function isObject(value: unknown): value is object {
  return Object(value) === value;
}

function refuse(path: string, cause: string): never {
  throw new FlakeError(
    `Cannot clone ${path}: ${cause}. ` +
      'Build the stub anew for each spec, as in { provide: Token, useFactory: () => new Stub() }, ' +
      'or list this value in the "share" option to leave it shared.',
  );
}

function copyOfBuiltIn(value: object): object | undefined {
  if (value instanceof URL) return new URL(value);
  if (value instanceof URLSearchParams) return new URLSearchParams(value);
  if (value instanceof Headers) return new Headers(value);
  const isFlat = /^\[object (Date|RegExp|ArrayBuffer)\]$/.test(
    Object.prototype.toString.call(value),
  );
  if (!isFlat && !ArrayBuffer.isView(value)) return undefined;
  return Object.setPrototypeOf(structuredClone(value), Reflect.getPrototypeOf(value)) as object;
}

function emptyLike(value: object): object {
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  return Array.isArray(value) ? [] : {};
}
