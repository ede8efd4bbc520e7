import fc from 'fast-check';
import { expect, it } from 'vitest';
import { minimise } from '../../../src/hunt/minimise';

it('minimises under any predicate, monotone or not', async () => {
  const items = [0, 1, 2, 3, 4, 5, 6];
  const property = fc.asyncProperty(fc.func(fc.boolean()), async (arbitrary) => {
    const holds = (set: number[]) =>
      set.length === items.length || (set.length > 0 && arbitrary(set));
    const found = (await minimise(items, async (set) => holds(set)))!;
    expect(holds(found)).toBe(true);
    for (const spare of found) expect(holds(found.filter((item) => item !== spare))).toBe(false);
  });
  await fc.assert(property, { seed: 1 });
});
