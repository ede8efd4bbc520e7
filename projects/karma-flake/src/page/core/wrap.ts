type AnyFunction = (this: never, ...args: never[]) => unknown;
type Signature<F> = F extends (...args: infer A) => infer R ? [A, R] : never;

/** Stands in for a function; `proceed` calls the original with the same `this`. */
export type Around<T, F> = (
  proceed: (...args: Signature<F>[0]) => Signature<F>[1],
  args: Signature<F>[0],
  self: T,
) => Signature<F>[1];

/**
 * Puts `around` in the place of a method. The wrapper keeps the original's name, length and own
 * properties, which zone.js reads. A method that the owner only inherits is looked up on each call,
 * so later patches of the prototype still apply.
 */
export function wrapMethod<T extends object, K extends keyof T>(
  owner: T,
  name: K,
  around: Around<T, T[K]>,
): void {
  const original = owner[name] as AnyFunction | undefined;
  if (typeof original !== 'function') return;
  const isOwn = Object.hasOwn(owner, name);
  function wrapper(this: T | undefined, ...args: Signature<T[K]>[0]): unknown {
    const target = isOwn ? original : Reflect.get(Object.getPrototypeOf(owner) as object, name);
    const proceed = (...given: unknown[]): unknown =>
      Reflect.apply(target as AnyFunction, this, given);
    return around(proceed as Parameters<typeof around>[0], args, this ?? owner);
  }
  Object.assign(wrapper, original);
  Object.defineProperties(wrapper, {
    name: { value: original.name },
    length: { value: original.length },
  });
  Object.defineProperty(owner, name, {
    value: wrapper,
    writable: true,
    configurable: true,
    enumerable: Object.getOwnPropertyDescriptor(owner, name)?.enumerable ?? false,
  });
}

/** Sees each `new` of a global class. Statics, subclasses and `instanceof` work as before. */
export function replaceClass(
  owner: object,
  name: string,
  around: (construct: (args: unknown[]) => object, args: unknown[]) => object,
): void {
  const proxy = new Proxy(Reflect.get(owner, name) as new () => object, {
    construct: (target, args, newTarget) =>
      around((given) => Reflect.construct(target, given, newTarget) as object, args),
  });
  Object.defineProperty(owner, name, { value: proxy, writable: true, configurable: true });
}

/** Tells `listener` before each call of these methods. */
export function onCall(
  owner: object,
  names: readonly string[],
  listener: (args: unknown[], self: object) => unknown,
): void {
  for (const name of names) {
    wrapMethod(
      owner as Record<string, (...args: unknown[]) => unknown>,
      name,
      (proceed, args, self) => {
        listener(args, self);
        return proceed(...args);
      },
    );
  }
}
