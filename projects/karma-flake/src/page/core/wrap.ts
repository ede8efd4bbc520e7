// The one way in which the plugin gets between a spec and a function. The function is called once,
// whatever a watcher does, and a watcher that throws costs one note.
import { unpatched } from '../libraries/zone';

type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** What a watcher wants of one call. */
export interface CallHooks<Result = unknown> {
  /** Given to the function in place of the caller's, as when a callback is watched too. */
  args?: unknown[];
  returned?(result: Result): void;
  threw?(): void;
  /** In place of `returned`: gives what the caller gets. */
  replaceResult?(result: Result): Result;
}

/**
 * Told before each call. The arguments and the receiver may be anything, and looking at them must
 * run none of the project's code: see `peek.ts`.
 */
export type Watcher<Result = unknown> = (
  args: unknown[],
  self: unknown,
) => CallHooks<Result> | undefined;

// Taken now: specs spy on these.
const { apply, construct } = Reflect;
const addEventListener = unpatched(EventTarget.prototype, 'addEventListener');
/** In Node.js, `window` and a `MessagePort` are not of the emulated DOM's `EventTarget`. */
const addOnWindow = unpatched(globalThis, 'addEventListener');
const { isPrototypeOf } = Object.prototype;

let onFault: (part: string, error: unknown) => void = () => undefined;

export function reportFaultsTo(listener: typeof onFault): void {
  onFault = listener;
}

/** A function that calls `original`, and tells the watcher. `part` names it in a note. */
export function watched<Result>(
  part: string,
  original: unknown,
  watcher: Watcher<Result>,
): Callable {
  // A method cannot be called with `new`, and neither can the browser's own functions.
  return {
    karmaFlakeWrapper(this: unknown, ...args: unknown[]): unknown {
      let hooks: CallHooks<Result> | undefined;
      try {
        hooks = watcher(args, this);
      } catch (error) {
        onFault(part, error);
      }
      if (!hooks) return apply(original as Callable, this, args);
      // Catching and throwing again would move the place that the browser reports.
      let hasThrown = true;
      let result: Result | undefined;
      try {
        result = apply(original as Callable, this, hooks.args ?? args) as Result;
        hasThrown = false;
      } finally {
        try {
          if (hasThrown) hooks.threw?.();
          else if (hooks.replaceResult) result = hooks.replaceResult(result as Result);
          else hooks.returned?.(result as Result);
        } catch (error) {
          onFault(part, error);
        }
      }
      return result;
    },
  }.karmaFlakeWrapper;
}

/** Gives a wrapper the original's name, length and own properties, which zone.js reads. */
export function lookingLike(original: unknown, wrapper: Callable): Callable {
  const { name, length } = original as Callable;
  Object.assign(wrapper, original);
  return Object.defineProperties(wrapper, { name: { value: name }, length: { value: length } });
}

/**
 * Watches a method, if the owner has it. One that the owner only inherits is looked up on each
 * call, so later patches of the prototype still apply.
 */
export function watchCalls<Result>(owner: object, name: string, watcher: Watcher<Result>): void {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original !== 'function') return;
  const own = Object.getOwnPropertyDescriptor(owner, name);
  function inherited(this: unknown, ...args: unknown[]): unknown {
    return apply(Reflect.get(Object.getPrototypeOf(owner) as object, name) as Callable, this, args);
  }
  Object.defineProperty(owner, name, {
    value: lookingLike(original, watched(name, own ? original : inherited, watcher)),
    writable: true,
    configurable: true,
    enumerable: own?.enumerable ?? false,
  });
}

/** Tells `listener` before each call of these methods. */
export function onCall(
  owner: object,
  names: readonly string[],
  listener: (args: unknown[], self: unknown) => unknown,
): void {
  for (const name of names) watchCalls(owner, name, (args, self) => void listener(args, self));
}

/** Tells `listener` after each call that did not throw, so the method has accepted its receiver. */
export function afterCall<Self extends object, Result = unknown>(
  owner: Self,
  names: readonly string[],
  listener: (args: unknown[], self: Self, result: Result) => unknown,
): void {
  for (const name of names) {
    watchCalls<Result>(owner, name, (args, self) => ({
      returned: (result) => listener(args, self as Self, result),
    }));
  }
}

export function watchSetter(owner: object, name: string, watcher: Watcher): void {
  const set = Object.getOwnPropertyDescriptor(owner, name)?.set;
  if (!set) return;
  Object.defineProperty(owner, name, { set: lookingLike(set, watched(name, set, watcher)) });
}

/** Watches each `new` of a global class. Statics, subclasses and `instanceof` work as before. */
export function watchClass<Instance>(name: string, watcher: Watcher<Instance>): void {
  const original = Reflect.get(globalThis, name) as new () => object;
  function create(this: typeof original, ...args: unknown[]): object {
    return construct(original, args, this);
  }
  const watchedCreate = watched(name, create, watcher);
  const proxy = new Proxy(original, {
    construct: (_original, args, newTarget) => apply(watchedCreate, newTarget, args) as object,
  });
  Object.defineProperty(globalThis, name, { value: proxy, writable: true, configurable: true });
}

/** Listens unseen by zone.js and by spies. By default it captures, to run before the project does. */
export function listen(
  target: EventTarget,
  type: string,
  listener: (event: Event) => unknown,
  options: AddEventListenerOptions | boolean = true,
): void {
  const guarded = (event: Event): void => {
    try {
      listener(event);
    } catch (error) {
      onFault(`${type} listener`, error);
    }
  };
  const isOfDom = isPrototypeOf.call(EventTarget.prototype, target);
  const own = (target as object) === globalThis ? addOnWindow : target.addEventListener;
  apply(isOfDom ? addEventListener : own, target, [type, guarded, options]);
}
