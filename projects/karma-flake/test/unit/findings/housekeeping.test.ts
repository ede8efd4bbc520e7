import { expect, it } from 'vitest';
import { isHousekeeping } from '../../../src/findings/housekeeping';
import { originOf } from '../../../src/findings/origin';

it.each([
  ['karma-jasmine-html-reporter', true],
  ['jasmine-core', true],
  ['@angular/core', false],
  [undefined, false],
])('a warning that %s logs is housekeeping: %s', (library, expected) => {
  const warning = { kind: 'console' as const, owner: 0, subject: 'console.warn' };
  const origin = originOf(warning, [{ name: 'log', file: 'log.js', library }]);
  expect(isHousekeeping(warning, origin)).toBe(expected);
});
