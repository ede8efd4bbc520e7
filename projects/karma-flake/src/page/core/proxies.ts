import { isReference } from '../libraries/javascript';
import { replaceClass, wrapMethod } from './wrap';

const targets = new WeakMap<object, object>();

/** Any touch of a Proxy runs its traps, which are the project's code. So its target is read instead. */
export function followProxies(): undefined {
  wrapMethod(Proxy, 'revocable', (proceed, args) => {
    const result = proceed(...args);
    targets.set(result.proxy, unproxied(args[0]));
    return result;
  });
  replaceClass(window, 'Proxy', (construct, args) => {
    const proxy = construct(args);
    targets.set(proxy, unproxied(args[0] as object));
    return proxy;
  });
}

export function unproxied<T>(value: T): T {
  return ((isReference(value) && targets.get(value)) || value) as T;
}
