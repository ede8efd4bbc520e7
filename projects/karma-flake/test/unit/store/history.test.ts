import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { appendHistory, readHistory } from '../../../src/store/history';
import { aReport, aRun, tempDir } from '../../support/reports';
import { readReport } from '../../../src/store/reports';

const at = (hour) => new Date(Date.UTC(2027, 0, 1, hour)).toISOString();

describe('the store', () => {
  const append = (dir, hour, results, limit = 500) =>
    appendHistory(dir, aReport(aRun(results, { startedAt: at(hour), seed: `${hour}` })), limit);
  const seeds = (dir) => readHistory(dir).runs.map(({ seed }) => seed);

  it('keeps the newest runs, and nothing of the older ones', () => {
    const dir = tempDir();
    for (const hour of [0, 1, 2, 3]) append(dir, hour, { [`a${hour}`]: 'failed' }, 2);
    expect(seeds(dir)).toEqual(['2', '3']);
    expect(readdirSync(join(dir, 'history'))).toHaveLength(4);
  });

  it("keeps the report of each spec's last failure only", () => {
    const dir = tempDir();
    append(dir, 0, { a1: 'failed', a2: 'passed' });
    append(dir, 1, { a2: 'flaky', a1: 'failed' });
    append(dir, 2, { a1: 'failed', a2: 'passed' });
    const files = readHistory(dir).runs.map(({ reportFile }) => reportFile);
    expect(files.map(existsSync)).toEqual([false, true, true]);
    expect(readReport(files[1]).runs[0].results.map(({ spec }) => spec)).toEqual(['a2', 'a1']);
  });

  it('loses only the records that are damaged', () => {
    const dir = tempDir();
    for (const hour of [0, 1, 2, 3]) append(dir, hour, { a1: 'passed' });
    const [cut, flipped] = readdirSync(join(dir, 'history'))
      .sort()
      .map((name) => join(dir, 'history', name));
    writeFileSync(cut, readFileSync(cut).subarray(0, 40));
    writeFileSync(
      flipped,
      readFileSync(flipped).map((byte, index) => (index === 50 ? ~byte : byte)),
    );
    append(dir, 4, { a1: 'failed' });
    expect(seeds(dir)).toEqual(['2', '3', '4']);
    expect(readHistory(dir).unreadable).toEqual([cut, flipped]);
  });

  it('survives writers that run at once, and one that is killed', async () => {
    const dir = tempDir();
    const outfile = join(dir, 'store.cjs');
    const entry = join(import.meta.dirname, '../../../src/store/history.ts');
    buildSync({ entryPoints: [entry], outfile, bundle: true, platform: 'node' });
    const writer = (seed, times) => [
      '-e',
      `const report = ${JSON.stringify(aReport(aRun({ a1: 'failed' }, { seed })))};
       for (let n = 0; n < ${times}; n++) {
         require(process.argv[1]).appendHistory(process.argv[2], report, 1e6);
         if (n === 2) console.log('busy');
       }`,
      outfile,
      dir,
    ];
    const doomed = spawn(process.execPath, writer('killed', Infinity));
    await Promise.all([
      once(doomed.stdout, 'data').then(() => doomed.kill('SIGKILL')),
      once(doomed, 'close'),
      ...['x', 'y'].map((seed) => promisify(execFile)(process.execPath, writer(seed, 15))),
    ]);
    expect(seeds(dir).filter((seed) => seed !== 'killed')).toHaveLength(30);
    expect(readHistory(dir).unreadable).toEqual([]);
    expect(existsSync(readHistory(dir).runs.at(-1).reportFile)).toBe(true);
  });
});
