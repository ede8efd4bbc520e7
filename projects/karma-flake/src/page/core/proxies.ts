import { isReference } from '../libraries/javascript';
import { afterCall, watchClass } from './wrap';

const targets = new WeakMap<object, object>();

/** Any touch of a Proxy runs its traps, which are the project's code. So its target is read instead. */
export function followProxies(): undefined {
  const follow = (proxy: object, [target]: unknown[]): unknown =>
    targets.set(proxy, unproxied(target as object));
  afterCall(Proxy, ['revocable'], (args, _, { proxy }: { proxy: object }) => follow(proxy, args));
  watchClass<object>('Proxy', (args) => ({ returned: (proxy) => follow(proxy, args) }));
}

export function unproxied<T>(value: T): T {
  return ((isReference(value) && targets.get(value)) || value) as T;
}
