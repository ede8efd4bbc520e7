export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

const ids = new WeakMap<object, number>();

let nextId = 1;

/** A number to remember an object by, without keeping it alive. */
export function idOf(value: object): number {
  let id = ids.get(value);
  if (id === undefined) ids.set(value, (id = nextId++));
  return id;
}

export function isReference(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

export function hashOf(text: string, start: number = 0): number {
  let hash = start;
  for (let at = 0; at < text.length; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  return hash;
}

interface Intercepted {
  receiver: unknown;
  args: unknown[];
}

/** Runs `action` with one method swapped out, and returns the call that the method would have got. */
export function intercept(owner: object, method: string, action: () => unknown): Intercepted {
  const real: unknown = Reflect.get(owner, method);
  let call: Intercepted = { receiver: undefined, args: [] };
  Reflect.set(owner, method, function (this: unknown, ...args: unknown[]) {
    call = { receiver: this, args };
  });
  try {
    action();
  } finally {
    Reflect.set(owner, method, real);
  }
  return call;
}
