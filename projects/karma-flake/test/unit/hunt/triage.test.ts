import { map, times } from 'lodash';
import { expect, it } from 'vitest';
import type { FailureSearch } from '../../../src/hunt/failure-search';
import { triage } from '../../../src/hunt/triage';

const failed = (spec: string, message: string, hasEverPassed = false) =>
  ({ spec, failure: { message }, hasEverPassed }) as FailureSearch;
const batchesOf = (searches: FailureSearch[]) =>
  triage(searches).map((batch) => map(batch, 'spec'));
const many = times(12, (n) =>
  failed(`m${n}`, `Error: NG0100: changed in Component${'ABCDEFGHIJKL'[n]}`),
);

it('takes rare messages first, then one of a large group, and its rest last', () => {
  const pair = [failed('p1', 'Expected 1 to be 2.'), failed('p2', 'Expected 3 to be 4.')];
  const [first, rest] = batchesOf([...many, ...pair, failed('rare', 'No provider')]);
  expect(first).toEqual(['rare', 'p1', 'p2', 'm0']);
  expect(rest).toHaveLength(11);
});

it('takes a spec that has passed before first, also out of a large group', () => {
  const known = failed('known', 'Error: NG0100: changed', true);
  expect(batchesOf([failed('rare', 'No provider'), ...many, known])[0]).toEqual(['known', 'rare']);
});
