import { isSpy, libraryOf } from '../libraries/spies';
import { ABSENT } from '../core/describe';
import { captureStack } from '../core/stack';
import { onCall } from '../core/wrap';
import { CALLS, STRATEGY, type Key } from './facets';
import { trapped } from './reading';
import { labelOf, pathTo, type Visit } from './walk';

// Traps change the objects that they are set on, so only a hunt's trials use them.

const MAX_TRAPS = 100;

const stacks = new WeakMap<object, Map<Key, string | undefined>>();

/** The stack of the last write that a trap saw. */
export function lastWrite(target: object, key: Key): string | undefined {
  return stacks.get(target)?.get(key);
}

/** Traps the writes to these subjects. One that ends in `.*` stands for all keys of its object. */
export function trapSubjects(visits: readonly Visit[], subjects: readonly string[]): void {
  for (const visit of visits) {
    const path = pathTo(visit);
    for (const subject of subjects.filter((each) => each.startsWith(path))) {
      const rest = subject.slice(path.length);
      const keys = visit.watched.last.filter((_, at) => at % 2 === 0) as Key[];
      const added = /^\.([\w$]+)$/.exec(rest)?.slice(1) ?? [];
      const named =
        rest === '.*' ? keys.slice(0, MAX_TRAPS) : keys.filter((key) => labelOf(key) === rest);
      for (const key of named.length > 0 ? named : added) trapWrites(visit.value, key);
    }
  }
}

function trapWrites(target: object, key: Key): void {
  const known = stacks.get(target) ?? new Map<Key, string | undefined>();
  stacks.set(target, known);
  if (!Object.isExtensible(target)) return;
  const record = (): void => void known.set(key, captureStack());
  // A property's trap goes when the property is deleted, so it is set again at each reading.
  if (typeof key === 'string') return trapProperty(target, key, record);
  if (known.has(key)) return;
  known.set(key, undefined);
  if (!isSpy(target) || (key !== STRATEGY && key !== CALLS))
    return onCall(target, key.writers ?? [], record);
  const writers = libraryOf(target)[key === STRATEGY ? 'planWriters' : 'callWriters'](target);
  if ('property' in writers) trapProperty(writers.owner, writers.property, record);
  else onCall(writers.owner, writers.methods, record);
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
