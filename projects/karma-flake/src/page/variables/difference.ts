import { ABSENT, describeChange, describeInDetail } from '../core/describe';
import { isReference } from '../libraries/javascript';
import { ITEMS, type Key } from '../state/facets';
import { keysThatDiffer, valueIn, type Reading } from '../state/reading';
import { labelOf } from '../state/walk';
import type { ValueReader } from './values';

const MAX_COMPARED = 1000;

interface Pair {
  path: string;
  key: Key;
  from: unknown;
  to: unknown;
}

/**
 * An old and a new value in words. Two large objects may read alike, and then it gives the shortest of
 * the nearest places inside them where they differ.
 */
export function describeDifference(
  key: Key,
  from: unknown,
  to: unknown,
  reader: ValueReader,
): { path: string; change: { from: string; to: string } } {
  const whole: Pair = { path: '', key, from, to };
  const pair = nearestThatDiffers(whole, reader) ?? whole;
  const change = describeChange(pair.from, pair.to, (value, other) => show(pair.key, value, other));
  return { path: pair.path, change };
}

function nearestThatDiffers(whole: Pair, reader: ValueReader): Pair | undefined {
  const lengthOf = ({ path, key, from, to }: Pair): number =>
    (path + show(key, from) + show(key, to)).length;
  for (let level = [whole], compared = 0; level.length > 0 && compared < MAX_COMPARED;) {
    const differing = level.filter(({ key, from, to }) => show(key, from) !== show(key, to));
    // A changed value says more than a key that only one of the two has.
    const changed = differing.filter(({ from, to }) => from !== ABSENT && to !== ABSENT);
    const [shortest] = (changed.length > 0 ? changed : differing).sort(
      (a, b) => lengthOf(a) - lengthOf(b),
    );
    if (shortest) return shortest;
    compared += level.length;
    level = level.flatMap((pair) => partsOf(pair, reader)).slice(0, MAX_COMPARED);
  }
  return undefined;
}

function show(key: Key, value: unknown, other?: unknown): string {
  return typeof key === 'string' || value === ABSENT
    ? describeInDetail(value, labelOf(key))
    : key.describe(value as never, other);
}

function partsOf({ path, key, from, to }: Pair, reader: ValueReader): Pair[] {
  if (!isReference(from) || !isReference(to)) return [];
  const byIndex = (list: object): Reading => Object.entries(list).flat();
  const [before, after] = [from, to].map((each) =>
    key === ITEMS ? byIndex(each) : reader.read(each),
  );
  if (!before || !after) return [];
  return keysThatDiffer(before, after).map((part) => ({
    path: path + (key === ITEMS ? `[${String(part)}]` : labelOf(part)),
    key: part,
    from: valueIn(before, part),
    to: valueIn(after, part),
  }));
}
