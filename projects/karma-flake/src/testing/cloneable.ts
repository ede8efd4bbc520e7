// Tells the values that can be cloned from those that stay shared and those that are refused.
import { DestroyRef, EnvironmentInjector, InjectionToken, NgZone } from '@angular/core';
import { isRxjsBookkeeping } from '../page/libraries/rxjs';

/** A copy of a token would be another token, and one of an injector would copy the whole app. */
const ANGULAR_RUNTIME = [InjectionToken, EnvironmentInjector, NgZone, DestroyRef];

const COPYABLE_BUILT_INS = new Set<unknown>(
  [Object, Array, Map, Set].map((type) => type.prototype),
);

/** `#name` as written, and as TypeScript, esbuild and Babel compile it for older targets. */
const PRIVATE_MEMBER =
  /\bthis\??\.#|^\s*#[\w$]+\s*[=;(]|_(?:classPrivate(?:Field|Method)|private(?:Get|Set|Add|Method))/m;

/** An arrow function that mentions `this`. */
const LEXICAL_THIS = /^(?:async\s*)?(?:\([^]*?\)|[\w$]+)\s*=>[^]*\bthis\b/;

const UNUSED_KEY = '__karmaFlakeProbe';

const sourceOf = (fn: unknown): string => Function.prototype.toString.call(fn);

/** True for DOM nodes, promises, errors and the like. A copy would lack their hidden state. */
export function staysShared(value: object): boolean {
  return (
    value instanceof Promise ||
    ANGULAR_RUNTIME.some((type) => value instanceof type) ||
    isRxjsBookkeeping(value) ||
    classesOf(value).some(
      (type) =>
        /\{\s*\[native code\]\s*\}$/.test(sourceOf(type).slice(-30)) &&
        !COPYABLE_BUILT_INS.has(type.prototype),
    ) ||
    // Iterators and generators have no class.
    (Symbol.iterator in value && 'next' in value && Symbol.toStringTag in value)
  );
}

export function isRevokedProxy(value: object): boolean {
  try {
    Array.isArray(value);
    return false;
  } catch {
    return true;
  }
}

export function hasPrivateMembers(value: object): boolean {
  return classesOf(value).some((type) => PRIVATE_MEMBER.test(sourceOf(type)));
}

/** Whether it is a class field such as `save = () => this.saved++`, whose `this` cannot change. */
export function isArrowUsingThis(owner: object, field: unknown): boolean {
  return (
    typeof field === 'function' && classesOf(owner).length > 1 && LEXICAL_THIS.test(sourceOf(field))
  );
}

/** The method behind a field made by `this.save = this.save.bind(this)`. */
export function methodBoundAs(owner: object, key: PropertyKey, field: unknown): unknown {
  if (typeof field !== 'function' || field.name !== `bound ${String(key)}`) return undefined;
  return classesOf(owner)
    .map((type): unknown => Object.getOwnPropertyDescriptor(type.prototype, key)?.value)
    .find((method) => method !== undefined);
}

/** Whether it is a proxy that answers any key. */
export function makesUpProperties(value: object): boolean {
  try {
    return Reflect.get(value, UNUSED_KEY) !== undefined;
  } catch {
    return true;
  }
}

function classesOf(value: object): { prototype: object }[] {
  const classes: { prototype: object }[] = [];
  for (let link = Reflect.getPrototypeOf(value); link; link = Reflect.getPrototypeOf(link)) {
    const type: unknown = Object.getOwnPropertyDescriptor(link, 'constructor')?.value;
    if (typeof type === 'function') classes.push(type);
  }
  return classes;
}
