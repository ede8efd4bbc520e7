import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { isEsbuildScript } from '../../../src/sources/esbuild-bundle';
import { withOptionalWebpackEntries } from '../../../src/sources/spec-bundles';
import { LEFT_OUT_KEY } from '../../../src/model/page-hooks';

// The esbuild side runs against the real builder in e2e/hunt-angular.test.ts.
it('lets the page choose which entries of a webpack bundle run, and moves no line', () => {
  const module = (id: number, file: string) =>
    `/***/ ${id}:\n/*!****!*\\\n  !*** ./${file} ***!\n  \\****/\n/***/ (() => {}),\n`;
  const modules = module(7, 'src/a.spec.ts') + module(77, 'src/b.spec.ts');
  const bundle = `({\n${modules}});\n(__webpack_exec__(77), __webpack_exec__(7))`;
  const optional = withOptionalWebpackEntries(bundle);
  const started = (page: object) => {
    const ids: number[] = [];
    runInNewContext(optional, { ...page, __webpack_exec__: (id: number) => ids.push(id) });
    return ids;
  };
  expect(started({})).toEqual([77, 7]);
  expect(started({ [LEFT_OUT_KEY]: ['src/a.spec.ts'] })).toEqual([77]);
  expect(optional.split('\n')).toHaveLength(bundle.split('\n').length);
});

it("tells webpack's polyfills from esbuild's", () => {
  expect(isEsbuildScript('/base/polyfills.js')).toBe(true);
  expect(isEsbuildScript('/_karma_webpack_/polyfills.js')).toBe(false);
});
