import { computed, signal } from '@angular/core';
import fc from 'fast-check';
import { cloneDeep, isEqual } from 'lodash';
import { BehaviorSubject, of, ReplaySubject } from 'rxjs';
import { expect, it } from 'vitest';
import { digest, looksTheSame } from '../../../../src/page/state/digest';
import { Owner } from '../../../../src/page/core/owner';
import { read } from '../../../../src/page/state/reading';
import { pathTo, Walker } from '../../../../src/page/state/walk';

const digestOf = (value: unknown) => digest('key', value, (each) => read(each, false));
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(0, 1, '1', null, true),
    fc.array(tie('tree'), { maxLength: 2 }),
    fc.dictionary(fc.constantFrom('a', 'b'), tie('tree'), { noNullPrototype: true }),
  ),
}));

it('is the same for equal values and differs for others', () => {
  fc.assert(
    fc.property(tree, tree, (a, b) => {
      expect(digestOf(cloneDeep(a))).toBe(digestOf(a));
      expect(digestOf(a) === digestOf(b)).toBe(isEqual(a, b));
    }),
    { seed: 4, numRuns: 500 },
  );
});

it('sees into signals and Subjects, and knows what it cannot see into', () => {
  expect(digestOf(signal(1))).toBe(digestOf(signal(1)));
  expect(digestOf(signal(1))).not.toBe(digestOf(signal(2)));
  expect(digestOf(new BehaviorSubject(1).asObservable())).not.toBe(
    digestOf(new BehaviorSubject(2).asObservable()),
  );
  const replay = new ReplaySubject();
  const empty = digestOf(replay);
  replay.next(1);
  expect(digestOf(replay)).not.toBe(empty);
  for (const make of [() => of(1), () => () => 1, () => computed(() => 1)]) {
    const [one, other] = [digestOf(make()), digestOf(make())];
    expect([one === other, looksTheSame(one, other)]).toEqual([false, true]);
  }
  expect(
    looksTheSame(
      digestOf(() => 1),
      digestOf(() => 2),
    ),
  ).toBe(false);
});

it('walks each object once, by its shortest path, up to the limit', () => {
  const leaf = { on: true };
  const value: any = { far: { list: [leaf] }, byId: new Map([['a', leaf]]), 'odd key': {} };
  value.self = value;
  const tooLarge: string[] = [];
  const walk = (limit: number) =>
    new Walker(limit, ({ label }) => tooLarge.push(label))
      .walk([{ label: 'Stub', value, isStub: true }], new Owner(0, undefined, true))
      .map(pathTo);
  expect(walk(100)).toEqual([
    'Stub',
    'Stub.far',
    'Stub.byId',
    'Stub["odd key"]',
    'Stub.far.list',
    "Stub.byId.get('a')",
  ]);
  expect(tooLarge).toEqual([]);
  expect(walk(2)).toEqual(['Stub', 'Stub.far']);
  expect(tooLarge).toEqual(['Stub']);
});
