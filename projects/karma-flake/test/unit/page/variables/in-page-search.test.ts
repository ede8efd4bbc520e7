import fc from 'fast-check';
import { range } from 'lodash';
import { expect, it } from 'vitest';
import { shrink } from '../../../../src/page/variables/in-page-search';

it('shrinks a set of changes to those that are needed', () => {
  const all = range(20);
  const property = fc.property(fc.subarray(all), (needed) => {
    let smallest: number[] = [];
    const search = shrink(all, (set) => (smallest = set));
    for (let step = search.next(); !step.done;) {
      const set = step.value;
      step = search.next(needed.every((each) => set.includes(each)));
    }
    expect(smallest).toEqual(needed);
  });
  fc.assert(property, { seed: 1 });
});
