import '@angular/compiler';
import fc from 'fast-check';
import { cloneDeep } from 'lodash';
import { Subject } from 'rxjs';
import { expect, it } from 'vitest';
import { saveValues } from '../../../src/testing/saved-values';

it('puts back any plain value after its members were replaced, in their order', () => {
  const record = fc.dictionary(fc.constantFrom('a', 'b', 'c', '1'), fc.jsonValue({ maxDepth: 2 }));
  const property = fc.property(record, record, (value, other) => {
    const before = JSON.stringify(value);
    const restore = saveValues(value);
    for (const member of Object.values(value)) if (Array.isArray(member)) member.reverse().pop();
    Reflect.deleteProperty(value, Object.keys(value)[0] ?? '');
    Object.assign(value, cloneDeep(other));
    restore();
    expect(JSON.stringify(value)).toBe(before);
  });
  fc.assert(property, { seed: 1 });
});

it('puts back lists that are longer than the detectors read', () => {
  const list = Array.from({ length: 10_005 }, (_, at) => at);
  const [set, map] = [new Set(list), new Map(list.entries())];
  const restore = saveValues([list, set, map]);
  list.length = 0;
  set.clear();
  map.delete(10_004);
  restore();
  expect([list.at(-1), set.size, map.get(10_004)]).toEqual([10_004, 10_005, 10_004]);
});

it('puts back accessors, symbol keys and hidden properties', () => {
  const symbol = Symbol('key');
  const stub = Object.defineProperties(
    { [symbol]: 1 },
    {
      hidden: { value: 1, configurable: true, writable: true },
      size: { get: () => 1, set: () => undefined, configurable: true, enumerable: true },
    },
  );
  const before = Object.getOwnPropertyDescriptors(stub);
  const restore = saveValues(stub);
  for (const key of Reflect.ownKeys(stub)) Reflect.deleteProperty(stub, key);
  restore();
  expect(Object.getOwnPropertyDescriptors(stub)).toEqual(before);
});

it('gives a completed Subject its subscribers again', () => {
  const subject = new Subject<number>();
  const subscription = subject.subscribe();
  const restore = saveValues(subject);
  subject.complete();
  restore();
  expect(subject.observers).toEqual([subscription]);
  expect(subject.isStopped).toBe(false);
});
