import { createRequire } from 'node:module';
import { expect, it } from 'vitest';
import { checkJasmine, servedJasmineVersion } from '../../../src/karma/jasmine-version';

it('reads the version of the Jasmine that karma-jasmine serves', () => {
  const require = createRequire(import.meta.url);
  const files: any[] = [];
  require('karma-jasmine')['framework:jasmine'][1](files);
  const fromKarmaJasmine = createRequire(require.resolve('karma-jasmine'));
  expect(servedJasmineVersion(files)).toBe(fromKarmaJasmine('jasmine-core').version());
});

it('warns of a Jasmine that is too old, and refuses one that is too new', () => {
  for (const old of ['2.99.1', '3.9.0']) expect(checkJasmine(old)).toContain('3.10 or later');
  for (const good of ['3.10.1', '3.99.1', '4.0.0', '6.3.0', undefined])
    expect(checkJasmine(good)).toBeUndefined();
  expect(() => checkJasmine('7.0.0-beta.1')).toThrow('dropped support for Karma');
});

it('has no answer for a copy outside its package', () => {
  expect(
    servedJasmineVersion([{ pattern: 'a/b/c/jasmine-core/jasmine.js' } as any]),
  ).toBeUndefined();
});
