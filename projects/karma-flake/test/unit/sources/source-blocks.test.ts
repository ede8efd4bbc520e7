import { expect, it } from 'vitest';
import { setUpResets } from '../../../src/sources/source-blocks';

const lines = `describe('outer', () => {
  beforeEach(() => {
    stub.user.isAdmin = false;
    stub.save.calls.reset();
    other.count = 0;
    if (sometimes) {
      stub.open.set(false);
    }
  });
  it('first', () => {
    stub.name = 'Ada';
  });
  describe('inner', () => {
    beforeEach(() => {
      stub.theme$.next('light');
    });
    it('second', () => {});
  });
});
describe('another', () => {
  it('third', () => {});
});`.split('\n');
const [FIRST, SECOND, THIRD] = [10, 17, 21];

it.each([
  [FIRST, 'stub.user.isAdmin', true],
  [SECOND, 'stub.save (calls)', true],
  [SECOND, 'stub.theme$.value', true],
  [FIRST, 'stub.theme$.value', false],
  [THIRD, 'stub.user.isAdmin', false],
  [FIRST, 'stub.save (strategy)', false],
  [FIRST, 'stub.count', false],
  [FIRST, 'stub.name', false],
  [FIRST, 'stub.open()', false],
])('the spec on line %i has %s reset: %s', (line, path, expected) => {
  expect(setUpResets(lines, line, path)).toBe(expected);
});
