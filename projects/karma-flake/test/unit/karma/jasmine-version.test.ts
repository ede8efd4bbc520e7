import { createRequire } from 'node:module';
import { expect, it } from 'vitest';
import { servedJasmineVersion } from '../../../src/karma/jasmine-version';

it('reads the version of the Jasmine that karma-jasmine serves', () => {
  const require = createRequire(import.meta.url);
  const files: any[] = [];
  require('karma-jasmine')['framework:jasmine'][1](files);
  const fromKarmaJasmine = createRequire(require.resolve('karma-jasmine'));
  expect(servedJasmineVersion(files)).toBe(fromKarmaJasmine('jasmine-core').version());
});

it('has no answer for a copy outside its package', () => {
  expect(
    servedJasmineVersion([{ pattern: 'a/b/c/jasmine-core/jasmine.js' } as any]),
  ).toBeUndefined();
});
