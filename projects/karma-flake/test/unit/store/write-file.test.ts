import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { assertWritable, writeWhole } from '../../../src/store/write-file';
import { enterFolder } from '../../support/folders';

it('leaves no draft when a file cannot be written', () => {
  enterFolder({ 'report.json/inside': '' });
  expect(() => writeWhole('report.json', 'text')).toThrow(/^Cannot write report\.json: /);
  expect(readdirSync('.')).toEqual(['report.json']);
});

it('checks a folder without leaving anything in it', () => {
  enterFolder({ file: '' });
  assertWritable('new/folder');
  expect(readdirSync('new/folder')).toEqual([]);
  expect(() => assertWritable('file/folder')).toThrow('a file is in the place of a folder');
});
