import { expect, it } from 'vitest';
import { drawsRandomValues } from '../../../src/sources/random-draws';
import { Folder } from '../../support/folder';

it.each([
  ['const n: number = Math.random();', true],
  ['window.crypto.randomUUID();', true],
  ['faker.person.firstName();', true],
  ['// Math.random()', false],
  ["it('does not call Math.random or faker', () => {});", false],
  ['myMath.random();', false],
])('%s draws: %s', (code, draws) => {
  expect(drawsRandomValues(new Folder({ 'a.ts': code }).path('a.ts'))).toBe(draws);
});

it('says no for a file that is gone', () => {
  expect(drawsRandomValues(new Folder({}).path('a.ts'))).toBe(false);
});
