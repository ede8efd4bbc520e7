import { describe, expect, it } from 'vitest';
import { readWebpackModule, webpackSections } from '../../../src/sources/webpack-bundle';

const banner = (id: string) => `/***/ ${id}\n/*!***!*\\\n  !*** ./src/users.ts ***!\n  \\***/\n`;

describe.each([
  ['webpack 5.94', '12:', 'var', 'settings: () => (/* binding */ settings)'],
  ['webpack 5.112', '12', 'const', '"settings", 0, /* binding */ settings'],
])('a module as %s prints it', (_, id, keyword, binding) => {
  const text = `${banner(id)}
/* harmony import */ ${keyword} _a__WEBPACK_IMPORTED_MODULE_0__ = __webpack_require__(/*! ./a */ 7);
const settings = _a__WEBPACK_IMPORTED_MODULE_0__.defaults;
/* harmony export */   ${binding}
`;

  it('has its source and id', () => {
    expect(webpackSections(text)).toEqual([
      { offset: 0, source: './src/users.ts', webpackId: '12' },
    ]);
  });

  it('has its imports and exports', () => {
    expect(readWebpackModule(text)).toEqual({
      imports: [{ from: '7', names: new Set(['defaults']) }],
      exports: [{ name: 'settings', isUsedInside: false }],
    });
  });
});
