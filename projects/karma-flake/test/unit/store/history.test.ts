import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { analyseHistory, passesInARow } from '../../../src/findings/history';
import { toRecord } from '../../../src/model/history';
import { currentRevision } from '../../../src/workspace/revision';
import { appendHistory, readHistory } from '../../../src/store/history';
import { aReport, aRun, tempDir } from '../../support/reports';
import { readReport } from '../../../src/store/reports';

const at = (hour) => new Date(Date.UTC(2027, 0, 1, hour)).toISOString();
const stored = (run) => ({ ...toRecord(run, aReport(run).specs), reportFile: '' });

describe('a diagnosis', () => {
  /** "A+" is a pass on commit A, "A-" a failure, "A~" a pass on a retry; "a" is A with edits. */
  const runsOf = (story, more = () => ({})) =>
    story.split(' ').map(([commit, sign], index) => {
      const status = { '+': 'passed', '-': 'failed', '~': 'flaky', '.': 'skipped' }[sign];
      const uncommitted = /[a-z]/.test(commit) ? 'edits' : undefined;
      const revision = commit === '?' ? {} : { commit: commit.toUpperCase(), uncommitted };
      return stored(aRun({ a1: status }, { ...revision, ...more(index) }));
    });

  it.each([
    ['A+ A- B+ C+', 'flaky', 0.25],
    ['A+ A. A-', 'flaky', 0.5],
    ['A+ B~', 'flaky', 0.5],
    ['A+ A- B+ C-', 'flaky', 0.5],
    ['A+ B- B- C-', 'regression', 0],
    ['A+ a-', 'regression', 0],
    ['A~ B+ C- D- E-', 'regression', 0.2],
    ['A- B-', 'failing', 0],
    ['A+ B- C- D+', 'fixed', 0],
    ['A- a+', 'fixed', 0],
    ['A- B+ C- D+', 'intermittent', 0.5],
    ['?- ?+', 'intermittent', 0.5],
  ])('of %s is %s', (story, diagnosis, flakeRate) => {
    expect(analyseHistory(runsOf(story))).toMatchObject([{ diagnosis, flakeRate }]);
  });

  it('names the commit of a regression', () => {
    expect(analyseHistory(runsOf('A+ B- C-'))[0].failingSince.commit).toBe('B');
  });

  it('keeps browsers apart, but not their versions', () => {
    const inBrowsers = (...names) =>
      analyseHistory(runsOf('A+ A-', (n) => ({ browser: names[n] })));
    expect(inBrowsers('Chrome 1.0 (Linux)', 'Firefox 1.0 (Linux)')[0].diagnosis).toBe('failing');
    expect(inBrowsers('Chrome 1.0 (Linux)', 'Chrome 2.0 (Linux)')[0].diagnosis).toBe('flaky');
  });

  it('counts passes in a row over the runs that the spec ran in', () => {
    expect(passesInARow(['a1'], runsOf('A+ A~ A+ A. A+')).get('a1')).toBe(2);
  });

  it('sees every outcome of every spec', () => {
    const status = fc.constantFrom('passed', 'failed', 'flaky', 'skipped');
    const results = fc.dictionary(
      fc.nat(30).map((n) => `a${n}`),
      status,
    );
    const property = fc.property(fc.array(results), (runs) => {
      for (const { spec, outcomes } of analyseHistory(runs.map((run) => stored(aRun(run))))) {
        expect(outcomes).toEqual(runs.map((run) => run[spec]).filter((s) => s && s !== 'skipped'));
      }
    });
    fc.assert(property, { seed: 1 });
  });
});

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

describe('the revision', () => {
  it('changes with the sources, and not with the output of runs', async () => {
    const cwd = tempDir();
    const git = (...args) => execFileSync('git', args, { cwd, encoding: 'utf8' }).trim();
    writeFileSync(join(cwd, 'a.ts'), '1');
    git('init', '-q');
    git('add', '.');
    git(
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.test',
      'commit',
      '--no-gpg-sign',
      '-qm',
      'a',
    );
    const after = (file, text) => (writeFileSync(join(cwd, file), text), currentRevision(cwd));

    expect(await after('junit.xml', '')).toEqual({ commit: git('rev-parse', 'HEAD') });
    const edits = [await after('a.ts', '2'), await after('b.ts', '1'), await after('b.ts', '2')];
    expect(new Set([undefined, ...edits.map(({ uncommitted }) => uncommitted)]).size).toBe(4);
  });

  it('comes from the CI server where there is no repository', async () => {
    expect(await currentRevision(tempDir(), { GIT_COMMIT: 'abc' })).toEqual({ commit: 'abc' });
  });
});
