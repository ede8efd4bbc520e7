import { expect, it } from 'vitest';
import { withoutWebpackEntries } from '../../../src/adapters/spec-bundles';

// The esbuild side runs against the real builder in e2e/hunt-angular.test.ts.
it("removes a spec file's entry from a webpack bundle, and moves no line", () => {
  const module = (id: number, file: string) =>
    `/***/ ${id}:\n/*!****!*\\\n  !*** ./${file} ***!\n  \\****/\n/***/ (() => {}),\n`;
  const modules = module(7, 'src/a.spec.ts') + module(77, 'src/b.spec.ts');
  const bundle = `${modules}(__webpack_exec__(77), __webpack_exec__(7))`;
  expect(withoutWebpackEntries(bundle, (file) => file === 'src/a.spec.ts')).toBe(
    `${modules}(__webpack_exec__(77), 0)`,
  );
});
