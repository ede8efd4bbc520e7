import { truncateSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { readBaseline, readConflictedBaseline } from '../../../src/store/baseline';
import { readHistory } from '../../../src/store/history';
import { readQuarantine } from '../../../src/store/quarantine';
import { MB, readText } from '../../../src/store/read-text';
import { readReport } from '../../../src/store/reports';
import { enterFolder } from '../../support/folders';
import { writeWhole } from '../../../src/store/write-file';

it.each([
  ['report', readReport, 512],
  ['baseline', readBaseline, 32],
  ['quarantine list', readQuarantine, 32],
])('refuses a %s that is over its limit', (name, read, limit) => {
  enterFolder({ 'large.json': '{' });
  truncateSync('large.json', limit * MB + 1);
  expect(() => read('large.json')).toThrow(
    `Cannot read the ${name} large.json: it is larger than the limit of ${limit} MB.`,
  );
});

it('holds the content of a gzipped file to the limit, and names damage', () => {
  enterFolder({ 'plain.gz': 'no gzip' });
  const packed = gzipSync(' '.repeat(MB));
  writeWhole('whole.gz', packed);
  writeWhole('cut.gz', packed.subarray(0, -20));
  const read = (file: string, maxBytes = MB) => readText(file, { name: 'list', maxBytes });
  expect(read('whole.gz').length).toBe(MB);
  expect(() => read('whole.gz', MB - 1)).toThrow('larger than the limit of 1 MB');
  expect(() => read('cut.gz')).toThrow('the file ends too early');
  expect(() => read('plain.gz')).toThrow('it is damaged, or is not gzipped');
});

it('skips a record of the history that unpacks to more than its limit', () => {
  enterFolder({});
  const record = { version: 1, startedAt: '2026-01-01T00:00:00Z', seed: null, complete: true };
  const text = JSON.stringify({ ...record, findings: 0, passed: '', failures: [] });
  writeWhole('history/20260101T000000000Z-00000000.run.json.gz', gzipSync(text));
  writeWhole('history/20260101T000000000Z-00000001.run.json.gz', gzipSync(text.padEnd(33 * MB)));
  expect(readHistory('.')).toMatchObject({
    runs: [record],
    unreadable: [expect.stringContaining('00000001')],
  });
});

it('refuses a merge conflict in a baseline that is nested too deep', () => {
  enterFolder({ 'b.json': `<<<<<<< a\n${'['.repeat(200_000)}\n=======\n>>>>>>> b\n` });
  expect(() => readConflictedBaseline('b.json')).toThrow('is not a valid baseline');
});
