// Looks at the project's values without running its code: no getter, `toString` or proxy trap.
import { isReference } from '../libraries/javascript';
import { unproxied } from './proxies';

const { getOwnPropertyDescriptor, getPrototypeOf } = Object;
const { apply } = Reflect;
const { toString } = Function.prototype;

/** `object[key]`, or `ifHidden` where only a proxy or a getter of the project's could tell. */
export function peek(object: unknown, key: PropertyKey, ifHidden?: unknown): unknown {
  for (let link = object; isReference(link); link = getPrototypeOf(link)) {
    if (unproxied(link) !== link) return ifHidden;
    const descriptor = getOwnPropertyDescriptor(link, key);
    if (!descriptor) continue;
    if (!descriptor.get) return descriptor.value;
    return isBuiltIn(descriptor.get) ? callGetter(descriptor.get, object) : ifHidden;
  }
  return undefined;
}

/** `instanceof`, which looks behind proxies. */
export function isInstance<T>(value: unknown, type: { prototype: T }): value is T {
  for (let link = value; isReference(link);) {
    link = getPrototypeOf(unproxied(link));
    if (link === type.prototype) return true;
  }
  return false;
}

/** The browser's own getter, as a function that gives undefined for an object of another class. */
export function builtInGetter<T extends object, K extends keyof T>(
  type: { prototype: T },
  key: K,
): (object: unknown) => T[K] | undefined {
  const get = getOwnPropertyDescriptor(type.prototype, key)?.get;
  return (object) => (get && isReference(object) ? (callGetter(get, object) as T[K]) : undefined);
}

const hrefOf = builtInGetter(URL, 'href');

/** The text that the browser makes of an argument. Undefined if it would ask the object. */
export function textOf(value: unknown): string | undefined {
  return isReference(value) ? hrefOf(value) : String(value);
}

/** Proxies and bound functions have the same text as the browser's own. */
function isBuiltIn(getter: () => unknown): boolean {
  if (unproxied(getter) !== getter) return false;
  const name: unknown = getOwnPropertyDescriptor(getter, 'name')?.value;
  const isBound = typeof name !== 'string' || name.startsWith('bound ');
  return !isBound && toString.call(getter).endsWith('{ [native code] }');
}

function callGetter(getter: () => unknown, object: unknown): unknown {
  try {
    return apply(getter, object, []);
  } catch {
    // The object is not of the getter's class.
    return undefined;
  }
}
