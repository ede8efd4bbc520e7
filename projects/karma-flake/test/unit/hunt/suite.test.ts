import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Suite } from '../../../src/hunt/suite';
import { id } from './simulation';

it('regroups any order so that each suite is entered once', () => {
  const specs = Array.from({ length: 27 }, (_, n) => ({
    id: id(n),
    name: '',
    suites: [Math.floor(n / 9), 10 + Math.floor(n / 3)].slice(0, n % 5 === 0 ? 1 : 2),
  }));
  const suite = new Suite(specs);
  const orders = fc.shuffledSubarray(
    specs.map((spec) => spec.id),
    { minLength: 1 },
  );
  const property = fc.property(orders, (order) => {
    for (const result of [suite.keepTogether(order), suite.endingWith(order[0], order)]) {
      expect(result.toSorted()).toEqual(order.toSorted());
      expect(suite.keepTogether(result)).toEqual(result);
      for (const number of specs.flatMap((spec) => spec.suites)) {
        const inside = result.map((spec) => Number(suite.get(spec)!.suites.includes(number)));
        expect(inside.join('')).toMatch(/^0*1*0*$/);
      }
    }
    expect(suite.endingWith(order[0], order).at(-1)).toBe(order[0]);
  });
  fc.assert(property, { seed: 1 });
});

it('takes only the specs of one line and one name for namesakes', () => {
  const spec = (id: string, name: string, line: number) => ({ id, name, line, suites: [] });
  const suite = new Suite([
    spec('a', 'x', 1),
    spec('b', 'x', 1),
    spec('c', 'x', 2),
    spec('d', 'y', 1),
  ]);
  expect(['a', 'c', 'd'].map((id) => suite.namesakesOf(id))).toEqual([['b'], [], []]);
});
