import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import {
  codeToSkip,
  readWebpackBundle,
  scanWebpackSections,
} from '../../../src/sources/webpack-bundle';

// The version matrix checks these formats against webpack itself.
const PARAMETERS = '(module, __webpack_exports__, __webpack_require__)';
const box = (source: string) => `/*!***!*\\\n  !*** ${source} ***!\n  \\***/\n`;
const arrow = (id: number, source: string, code: string) =>
  `/***/ ${id}:\n${box(source)}/***/ (${PARAMETERS} => {\n${code}\n/***/ })`;
const method = (id: number, source: string, code: string) =>
  `/***/ ${id}\n${box(source)}${PARAMETERS} {\n${code}\n/***/ }`;
const chunkOf = (modules: string[], start = '') =>
  `(self["webpackChunkapp"] = self["webpackChunkapp"] || []).push([["main"],{\n\n${modules.join(',\n\n')}\n\n},\n__webpack_require__ => { ${start} }\n]);`;

describe.each([
  ['getters', arrow, '{ Cart: () => (Cart), "LIMIT": () => (LIMIT), tax: () => (ENV.tax) }'],
  ['a list', method, '["Cart", () => (Cart), "LIMIT", 0, LIMIT, "tax", () => (ENV.tax)]'],
])('a module that exports through %s', (_, module, exports) => {
  const cart = `
    __webpack_require__.d(__webpack_exports__, ${exports});
    var ENV = __webpack_require__(/*! ./env */ 7);
    const LIMIT = { items: 3 }; // Cart, ENV.unused
    class Cart { url = ENV.environment.url; max = LIMIT.items; name = 'Cart' + ENV["default"]; }
  `.replaceAll('ENV', '_env__WEBPACK_IMPORTED_MODULE_0__');
  const read = async (...modules: string[]) =>
    readWebpackBundle(chunkOf(modules))
      .modules()
      .map(({ id, imports, exports }) => ({
        id,
        imports,
        exports,
      }));
  const links = {
    id: '41',
    imports: [{ from: '7', names: new Set(['tax', 'environment', 'default']) }],
    exports: [
      { name: 'Cart', isUsedInside: false },
      { name: 'LIMIT', isUsedInside: true },
    ],
  };

  it('has its imports and its own exports, wherever it stands', async () => {
    const [own, library] = [
      module(41, './src/cart.ts', cart),
      module(9, './node_modules/a/a.js', cart),
    ];
    expect(await read(own, library)).toEqual([links]);
    expect(await read(library, own)).toEqual([links]);
  });

  it('goes on past a banner in a template string', async () => {
    const quoted = `const sample = \`\n${module(9, './node_modules/a/a.js', '')}\`;`;
    const modules = [module(41, './src/cart.ts', quoted + cart), module(7, './src/env.ts', '')];
    const { sections } = readWebpackBundle(chunkOf(modules));
    expect(sections.map(({ source }) => source)).toEqual(['./src/cart.ts', './src/env.ts']);
    expect((await read(...modules))[0]).toEqual(links);
  });

  it('is read the same with coverage', async () => {
    const table = `function cov() {\n  var coverageData = {\n    path: "cart.ts",\n    s: {\n    }\n  };\n  return coverageData;\n}`;
    expect(await read(module(41, './src/cart.ts', table + cart))).toEqual([links]);
  });
});

it('skips a module as an entry and in a context, but not as an import', () => {
  const spec = (id: number, code = '') =>
    arrow(id, `./src/${id}.spec.ts`, `${code}ran.push(${id});`);
  const bundle = chunkOf(
    [
      spec(1),
      spec(2, '__webpack_require__(3);'),
      spec(3),
      spec(4),
      spec(5),
      arrow(6, './src/ sync \\.spec\\.ts$', '[4, 5].forEach((id) => __webpack_require__(id));'),
    ],
    '[1, 3, 2, 6].forEach((id) => __webpack_require__(id));',
  );
  const runtime = `self.webpackChunkapp = [];
    self.webpackChunkapp.push = ([, modules, start]) => {
      const require = (id) => modules[id]({}, {}, require);
      start(require);
    };`;
  const all = scanWebpackSections(bundle);
  const skipped = all.filter(({ webpackId }) => ['1', '3', '4'].includes(webpackId!));
  const ran: number[] = [];
  runInNewContext(runtime + codeToSkip(skipped, all) + bundle, { self: {}, ran });
  expect(ran).toEqual([3, 2, 5]);
});
