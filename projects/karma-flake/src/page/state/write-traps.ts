import { isSpy } from '../libraries/jasmine-spies';
import { ABSENT } from '../core/describe';
import { captureStack } from '../core/stack';
import { onCall } from '../core/wrap';
import { CALLS, STRATEGY, type Key } from './facets';

// Traps change the objects that they are set on, so only a hunt's trials use them.

const trapped = new WeakMap<object, { value: unknown }>();
const stacks = new WeakMap<object, Map<Key, string | undefined>>();

/** What the property holds, if this getter is a trap's. */
export function trappedValue(getter: object): { value: unknown } | undefined {
  return trapped.get(getter);
}

/** The stack of the last write that a trap saw. */
export function lastWrite(target: object, key: Key): string | undefined {
  return stacks.get(target)?.get(key);
}

export function trapWrites(target: object, key: Key): void {
  const known = stacks.get(target) ?? new Map<Key, string | undefined>();
  stacks.set(target, known);
  if (!Object.isExtensible(target)) return;
  const record = (): void => void known.set(key, captureStack());
  // A property's trap goes when the property is deleted, so it is set again at each reading.
  if (typeof key === 'string') return trapProperty(target, key, record);
  if (known.has(key)) return;
  known.set(key, undefined);
  if (isSpy(target) && key === STRATEGY) trapProperty(target.and, 'plan', record);
  else if (isSpy(target) && key === CALLS) onCall(target.calls, ['track'], record);
  else onCall(target, key.writers ?? [], record);
}

function trapProperty(target: object, key: string, record: () => void): void {
  const descriptor = Object.getOwnPropertyDescriptor(target, key);
  if (descriptor ? !descriptor.configurable || !descriptor.writable : key in target) return;
  const held = { value: descriptor ? (descriptor.value as unknown) : ABSENT };
  const get = (): unknown => (held.value === ABSENT ? undefined : held.value);
  trapped.set(get, held);
  Object.defineProperty(target, key, {
    configurable: true,
    enumerable: descriptor?.enumerable ?? false,
    get,
    set: (value: unknown) => {
      if (!Object.is(value, held.value)) record();
      if (held.value === ABSENT) Object.defineProperty(target, key, { enumerable: true });
      held.value = value;
    },
  });
}
