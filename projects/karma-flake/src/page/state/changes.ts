import { isSecretKey, MASK } from '../../model/secrets';
import type { KnownWrite } from '../../model/trial';
import { ABSENT, describe } from '../core/describe';
import { digest } from './digest';
import { CALLS, RETURNED, SOURCE, STRATEGY } from './facets';
import { entriesOf, getters, isList, read, sameValue, type Key, type Reading } from './reading';
import type { Write } from './slot';
import { labelOf, pathTo, type Visit, type Walker } from './walk';
import { lastWrite } from './write-traps';
import { isReference } from '../libraries/javascript';

export interface Change {
  key: Key;
  write: Write;
  /** Puts the old value back. It holds that value, so keep it no longer than the spec. */
  restore(): void;
}

/** What differs between an object's last reading and its new one. */
export function changesOf(visit: Visit, changed: Reading, walker: Walker): Change[] {
  const [before, after] = [entriesOf(visit.watched.reading), entriesOf(changed)];
  const changes: Change[] = [];
  for (const key of new Set([...before.keys(), ...after.keys()])) {
    const from = before.has(key) ? before.get(key) : ABSENT;
    const to = after.has(key) ? after.get(key) : ABSENT;
    if (key === RETURNED || key === SOURCE || sameValue(key, from, to)) continue;
    const facet = typeof key === 'string' ? undefined : key;
    const write: Write = {
      was: digest(key, from, (value) => walker.lastReading(value)),
      now: digest(key, to, (value) => read(value, false)),
      carries: facet?.carries?.(from as never, to as never) ?? false,
      step: typeof from === 'number' && typeof to === 'number' ? to - from : undefined,
      isList: isList(key),
      isResidue: facet?.isResidue ?? false,
      seen: seenAs(visit, key, from, to),
    };
    if (!facet && !isReference(from) && !isReference(to) && write.seen.change?.to !== MASK) {
      write.seen.values = [write.was, write.now];
    }
    changes.push({ key, write, restore: () => restore(visit.value, key, from) });
  }
  return changes;
}

/** The change that another page saw, if the object is as that change left it. */
export function knownChange(
  visit: Visit,
  { subject, values: [was, now] }: KnownWrite<unknown>,
): Change | undefined {
  const path = pathTo(visit);
  if (!subject.startsWith(path)) return undefined;
  for (const [key, to] of entriesOf(visit.watched.reading)) {
    if (path + labelOf(key) !== subject || digest(key, to, () => undefined) !== now) continue;
    const seen = seenAs(visit, key, ABSENT, to);
    const write = {
      was,
      now,
      seen,
      step: undefined,
      carries: false,
      isList: false,
      isResidue: false,
    };
    return { key, write, restore: () => undefined };
  }
  return undefined;
}

function seenAs(visit: Visit, key: Key, from: unknown, to: unknown): Write['seen'] {
  const subject = pathTo(visit) + labelOf(key);
  // The token is left out: `TokenService.isReady` is no secret.
  const isSecret =
    isSecretKey(subject.slice(visit.root.label.length)) ||
    /^[A-Z_]*(TOKEN|SECRET|PASSWORD|API_KEY)$/.test(visit.root.label);
  const show = (value: unknown): string => {
    if (typeof key !== 'string' && key.isResidue) return key.describe(value as never);
    if (isSecret && value !== ABSENT) return MASK;
    return typeof key === 'string' ? describe(value) : key.describe(value as never);
  };
  const ofStub = key === CALLS || key === STRATEGY ? 'spy' : 'mutation';
  return {
    kind: visit.root.isProvided ? ofStub : 'module',
    subject,
    change: { from: show(from), to: show(to) },
    stack: lastWrite(visit.value, key),
  };
}

function restore(target: object, key: Key, value: unknown): void {
  if (typeof key !== 'string') key.restore?.(target as never, value as never);
  else if (value === ABSENT) Reflect.deleteProperty(target, key);
  else if (getters.has(value as object))
    Reflect.defineProperty(target, key, { get: value as () => unknown });
  else
    Reflect.defineProperty(target, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
}
