import { readdirSync, readFileSync, renameSync } from 'node:fs';
import { afterEach, expect, it, vi } from 'vitest';
import { assertWritable, writeWhole } from '../../../src/store/write-file';
import { enterFolder } from '../../support/folders';

vi.mock('node:fs', { spy: true });
afterEach(() => {
  vi.mocked(renameSync).mockReset();
  vi.restoreAllMocks();
});

function refuseRenames(code: string, times: number) {
  vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
  for (let time = 0; time < times; time++) {
    vi.mocked(renameSync).mockImplementationOnce(() => {
      throw Object.assign(new Error(code), { code });
    });
  }
}

it.each(['EPERM', 'EBUSY', 'EACCES'])('waits until a rename no longer fails with %s', (code) => {
  enterFolder({ 'report.json': 'old' });
  refuseRenames(code, 3);
  writeWhole('report.json', 'new');
  expect(readFileSync('report.json', 'utf8')).toBe('new');
});

it.each([
  ['EBUSY', 100, 'another program has it open'],
  ['ENOSPC', 1, 'the disk is full'],
])('gives up on %s, and keeps the old file', (code, times, cause) => {
  enterFolder({ 'report.json': 'old' });
  refuseRenames(code, times);
  expect(() => writeWhole('report.json', 'new')).toThrow(cause);
  expect(readFileSync('report.json', 'utf8')).toBe('old');
  expect(readdirSync('.')).toEqual(['report.json']);
});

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
