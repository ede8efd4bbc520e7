import { isSecret, MASK } from '../../model/secrets';
import { ABSENT, describeChange, describeInDetail } from '../core/describe';
import { unproxied } from '../core/proxies';
import { isSpy, libraryOf } from '../libraries/spies';
import { isReference } from '../libraries/javascript';
import { CALLS, isLongerList, ITEMS, STRATEGY, type Key } from './facets';
import { withoutWrapper } from './provider-roots';
import { changedKeys, read, valueIn, type Reading } from './reading';
import type { Write } from './slot';
import { labelOf, pathTo, type Visit } from './walk';
import { lastWrite } from './write-traps';

/** Larger numbers are timestamps, which grow without anyone adding to them. */
const MAX_COUNTER = 1e9;

/** The keys that the project has changed. The plugin's wrapper of a factory is no change. */
export function writtenKeys(before: Reading, after: Reading): Key[] {
  return changedKeys(before, after).filter(
    (key) => !Object.is(ownValueIn(before, key), ownValueIn(after, key)),
  );
}

function ownValueIn(reading: Reading, key: Key): unknown {
  return withoutWrapper(valueIn(reading, key));
}

/** All that a slot needs to know of one changed key, but for the new value's digest. */
export function writeOf(visit: Visit, key: Key, before: Reading): Omit<Write, 'value'> {
  const [from, to] = [ownValueIn(before, key), ownValueIn(visit.watched.last, key)];
  const facet = typeof key === 'string' ? undefined : key;
  const subject = pathTo(visit) + labelOf(key);
  // The token is left out: `TokenService.isReady` is no secret.
  const { label } = visit.root;
  const name = /^[A-Z_]*(TOKEN|SECRET|PASSWORD|API_KEY)$/.test(label)
    ? subject
    : subject.slice(label.length);
  const show = (value: unknown, other?: unknown): string => {
    if (!facet?.isSideEffect && value !== ABSENT && isSecret(name, unproxied(value))) return MASK;
    return facet ? facet.describe(value as never, other) : describeInDetail(value, name);
  };
  const stubKind = key === CALLS || key === STRATEGY ? 'spy' : 'mutation';
  const isCounter =
    typeof from === 'number' && typeof to === 'number' && Math.abs(to) < MAX_COUNTER;
  return {
    extendsOldValue: facet?.extendsOldValue?.(from as never, to as never) ?? isLongerCopy(from, to),
    isSideEffect: facet?.isSideEffect ?? false,
    step: isCounter ? to - from : undefined,
    seen: {
      kind: visit.root.isStub ? stubKind : 'module',
      subject,
      change: describeChange(from, to, show),
      stack: lastWrite(visit.value, key),
    },
  };
}

/** As after `text += 'x'`, or `list = [...list, item]`. */
function isLongerCopy(from: unknown, to: unknown): boolean {
  if (typeof from === 'string' && typeof to === 'string') return from !== '' && to.startsWith(from);
  const [before, after] = [from, to].map((value) =>
    isReference(value) ? valueIn(read(value, false) ?? [], ITEMS) : ABSENT,
  );
  return (
    before !== ABSENT && after !== ABSENT && isLongerList(before as unknown[], after as unknown[])
  );
}

/** Whether `spyOn` ran before the first reading, and the framework has now put the original back. */
export function isSpyRemoval({ watched }: Visit, key: Key): boolean {
  const [first, now] = [unproxied(valueIn(watched.first, key)), valueIn(watched.last, key)];
  return isSpy(first) && (now === ABSENT || libraryOf(first).isRemoved(first, now));
}
