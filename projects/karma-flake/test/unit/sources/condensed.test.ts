import fc from 'fast-check';
import { expect, it } from 'vitest';
import { withoutCode } from '../../../src/sources/webpack-bundle';
import { condensed } from '../../../src/sources/condensed';
import { Script } from '../../../src/sources/script';

const module = (id: number, source: string) => `/***/ ${id}:
/*!********!*\\
  !*** ${source} ***!
  \\********/
/***/ (() => {
const ɵfac = '…';
/***/ }),
`;
const bundle = `// head
${module(1, './node_modules/rxjs/index.js')}
${module(2, './node_modules/größe/index.js')}//# sourceMappingURL=vendor.js.map`;

const outline = (text: string) =>
  new Script('/vendor.js', text).sectionStarts().map(([line, { source }]) => [line, source]);

it("keeps a bundle's sections on their lines, wherever the stream is cut", async () => {
  const bytes = Buffer.from(bundle);
  await fc.assert(
    fc.asyncProperty(fc.array(fc.nat(bytes.length), { size: 'medium' }), async (places) => {
      const cuts = [0, ...places.sort((a, b) => a - b)];
      const chunks = cuts.map((from, at) => bytes.subarray(from, cuts[at + 1]));
      const text = await condensed(chunks, withoutCode);
      expect(outline(text)).toEqual([
        [2, './node_modules/rxjs/index.js'],
        [10, './node_modules/größe/index.js'],
      ]);
      expect(text).not.toContain('fac');
      expect(text).toMatch(/sourceMappingURL=vendor.js.map$/);
    }),
    { seed: 1 },
  );
});
