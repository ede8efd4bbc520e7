import { expect, it } from 'vitest';
import { shortList } from '../../../src/model/text';

it('keeps a list that fits, and counts the rest of a longer one in its last entry', () => {
  expect(shortList(['a', 'b', 'c'], 3)).toEqual(['a', 'b', 'c']);
  expect(shortList(['a', 'b', 'c', 'd'], 3)).toEqual(['a', 'b', '… and 2 more']);
  expect(shortList(['a', 'b'], 1, (rest) => `${rest} specs`)).toEqual(['2 specs']);
});
