import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { DeclaredSpec } from '../../../src/model/trial';
import { seededOrder } from '../../../src/vitest/trials/seeded-order';

const SEEDED = { seed: 26, numRuns: 200 };

/** Each path leads from a file through its describes. Siblings 0 and 2 have the same title. */
function specsAt(paths: number[][]) {
  const numbers = new Map<string, number>();
  const numberOf = (key: string) => numbers.set(key, numbers.get(key) ?? numbers.size).get(key)!;
  return paths.map((path, at) => ({
    id: `spec${at}`,
    home: `${path[0]}.spec.ts`,
    suites: path.map((_, depth) => numberOf(path.slice(0, depth + 1).join())),
    titles: [...path.slice(1).map((step) => `suite ${step % 2}`), `spec ${at}`],
  })) as DeclaredSpec[];
}
const suites = fc
  .array(fc.array(fc.nat(2), { minLength: 1, maxLength: 4 }), { maxLength: 30 })
  .map(specsAt);

it('runs each spec once, and never leaves a file or a describe to come back to it', () => {
  fc.assert(
    fc.property(suites, fc.string(), (specs, seed) => {
      const order = seededOrder(specs, seed);
      expect(order.toSorted()).toEqual(seededOrder(specs, null).toSorted());
      for (const suite of new Set(specs.flatMap((spec) => spec.suites))) {
        const inside = specs.filter((spec) => spec.suites.includes(suite));
        const places = inside.map(({ id }) => order.indexOf(id));
        expect(Math.max(...places) - Math.min(...places)).toBe(inside.length - 1);
      }
    }),
    SEEDED,
  );
});

it('keeps the order of the others when a spec is added', () => {
  fc.assert(
    fc.property(suites, fc.string(), (specs, seed) => {
      const others = seededOrder(specs, seed).filter((id) => id !== specs.at(-1)?.id);
      expect(seededOrder(specs.slice(0, -1), seed)).toEqual(others);
    }),
    SEEDED,
  );
});

it('reaches every order of two files with two specs each', () => {
  const specs = specsAt([[0], [0], [1], [1]]);
  const orders = Array.from({ length: 100 }, (_, seed) => seededOrder(specs, `${seed}`).join());
  expect(new Set(orders).size).toBe(8);
  expect(seededOrder(specs, null)).toEqual(['spec0', 'spec1', 'spec2', 'spec3']);
});
