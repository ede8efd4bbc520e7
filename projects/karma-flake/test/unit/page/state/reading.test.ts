import { expect, it } from 'vitest';
import { changedKeys, read, restore, valueIn } from '../../../../src/page/state/reading';

function undo(object: object, change: () => unknown) {
  const before = read(object, true)!;
  change();
  for (const key of changedKeys(before, read(object, true)!))
    restore(object, key, valueIn(before, key));
}

const numbers = (length: number) => Array.from({ length }, (_, at) => at);

it('restores the longest list that it reads whole', () => {
  const list = numbers(10_000);
  undo(list, () => list.shift());
  expect(list).toEqual(numbers(10_000));
});

it('drops no item of a list that it has read only in part', () => {
  const list = numbers(10_005);
  const [set, map] = [new Set(list), new Map(list.entries())];
  undo(list, () => list.shift());
  undo(set, () => set.delete(0));
  undo(map, () => map.delete(0));
  expect([list.length, set.size, map.size]).toEqual([10_004, 10_004, 10_004]);
});

it('restores a value of a sealed object', () => {
  const stub = Object.seal({ count: 1 });
  undo(stub, () => stub.count++);
  expect(stub.count).toBe(1);
});
