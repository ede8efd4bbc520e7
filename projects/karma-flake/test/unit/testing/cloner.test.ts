import fc from 'fast-check';
import { expect, it } from 'vitest';
import { cloneMock } from '../../../src/testing/cloned-providers';

function objectsIn(value: unknown, found = new Set<object>()) {
  if (typeof value !== 'object' || value === null || found.has(value)) return found;
  found.add(value);
  const isCollection = value instanceof Map || value instanceof Set;
  for (const item of isCollection ? value.values() : Object.values(value)) objectsIn(item, found);
  return found;
}

it('gives an equal value that shares no object with the original', () => {
  const anything = fc.anything({
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
  });
  const property = fc.property(anything, (value) => {
    const copy = cloneMock(value);
    expect(copy).toStrictEqual(value);
    const originals = objectsIn(value);
    expect([...objectsIn(copy)].filter((object) => originals.has(object))).toEqual([]);
  });
  fc.assert(property, { seed: 1 });
});

it('keeps the shape of any graph', () => {
  const edges = fc.array(fc.array(fc.nat(7), { maxLength: 3 }), { minLength: 8, maxLength: 8 });
  const property = fc.property(edges, (targets) => {
    const nodes = targets.map(() => [] as unknown[]);
    nodes.forEach((node, i) => node.push(...targets[i].map((target) => nodes[target])));
    const copy = cloneMock(nodes);
    expect(copy.map((node) => node.map((next) => copy.indexOf(next as [])))).toEqual(targets);
  });
  fc.assert(property, { seed: 1 });
});

it('clones a chain deeper than the call stack', () => {
  let chain: any = null;
  for (let i = 0; i < 50_000; i++) chain = { next: chain };
  let length = 0;
  for (let link = cloneMock(chain); link; link = link.next) length++;
  expect(length).toBe(50_000);
});

it('keeps hidden, symbol and __proto__ keys, and frozenness', () => {
  const key = Symbol();
  const original = Object.assign(JSON.parse('{"__proto__":{"a":1}}'), { [key]: [1] });
  Object.freeze(Object.defineProperty(original, 'hidden', { value: [2] }));
  const copy = cloneMock(original);
  expect(Object.getOwnPropertyDescriptors(copy)).toEqual(
    Object.getOwnPropertyDescriptors(original),
  );
  expect(Object.getPrototypeOf(copy)).toBe(Object.prototype);
  expect(Object.isFrozen(copy)).toBe(true);
  expect(copy.hidden).not.toBe(original.hidden);
});

it('copies built-in values with their class and their own properties', () => {
  class Day extends Date {
    tags = ['due'];
  }
  const original = {
    day: new Day(5),
    pattern: Object.assign(/a/g, { lastIndex: 1 }),
    view: new DataView(new Uint8Array([1, 2]).buffer, 1),
  };
  const copy = cloneMock(original);
  expect(copy).toStrictEqual(original);
  expect(copy.day.tags).toEqual(['due']);
  expect(copy.day.tags).not.toBe(original.day.tags);
  expect(copy.pattern.lastIndex).toBe(1);
  copy.view.setUint8(0, 9);
  expect(original.view.getUint8(0)).toBe(2);
});
