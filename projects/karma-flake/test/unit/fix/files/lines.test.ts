import fc from 'fast-check';
import { expect, it } from 'vitest';
import { applyHunks, hunksBetween, withoutEdit } from '../../../../src/fix/files/lines';

it('turns any lines into any others by their hunks', () => {
  const lines = fc.array(fc.constantFrom('a\n', 'b\n', 'c\n'));
  fc.assert(
    fc.property(
      lines,
      lines,
      (from, to) => void expect(applyHunks(from, hunksBetween(from, to))).toEqual(to),
    ),
    { seed: 1 },
  );
});

it("takes an edit out from among the user's changes to other lines", () => {
  const change = fc.record({
    by: fc.constantFrom('nobody', 'fix', 'user'),
    keeps: fc.boolean(),
    adds: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.array(change, { minLength: 1 }), (changes) => {
      const version = (...authors: string[]) =>
        changes
          .flatMap(({ by, keeps, adds }, at) => [
            `gap ${at}\n`,
            authors.includes(by) && !keeps ? '' : `line ${at}\n`,
            authors.includes(by) && adds ? `${by} ${at}\n` : '',
          ])
          .join('');
      expect(withoutEdit(version(), version('fix'), version('fix', 'user'))).toBe(version('user'));
      expect(withoutEdit(version(), version('fix'), version('user'))).toBe(version('user'));
    }),
    { seed: 1 },
  );
});
