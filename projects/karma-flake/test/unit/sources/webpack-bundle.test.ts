import { expect, it } from 'vitest';
import { readWebpackModule, webpackSections } from '../../../src/sources/webpack-bundle';

// The version matrix checks this format against webpack itself.
const bundle = `
/***/ 41:
/*!************************!*\\
  !*** ./src/app/cart.ts ***!
  \\************************/
/***/ ((module, __webpack_exports__, __webpack_require__) => {
/* harmony export */ __webpack_require__.d(__webpack_exports__, {
/* harmony export */   Cart: () => (/* binding */ Cart),
/* harmony export */   LIMIT: () => (/* binding */ LIMIT)
/* harmony export */ });
/* harmony import */ var _env__WEBPACK_IMPORTED_MODULE_0__ = __webpack_require__(/*! ./env */ 7);
const LIMIT = { items: 3 };
class Cart { url = _env__WEBPACK_IMPORTED_MODULE_0__.environment.url; max = LIMIT.items; }
/***/ }),
`;

it("reads a module's source, exports and imported names", () => {
  expect(webpackSections(bundle)).toEqual([
    { offset: 1, source: './src/app/cart.ts', webpackId: '41' },
  ]);
  expect(readWebpackModule(bundle)).toEqual({
    imports: [{ from: '7', names: new Set(['environment']) }],
    exports: [
      { name: 'Cart', isUsedInside: false },
      { name: 'LIMIT', isUsedInside: true },
    ],
  });
});
