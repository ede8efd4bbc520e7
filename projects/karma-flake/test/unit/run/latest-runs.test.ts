import { cpSync, rmSync } from 'node:fs';
import { beforeEach, describe, expect, it } from 'vitest';
import { recordedProjects } from '../../../src/cli/support/recording';
import { readNamedReports } from '../../../src/cli/support/report-files';
import { analyseHistory } from '../../../src/findings/history';
import { mergeReports } from '../../../src/findings/merge';
import type { Run } from '../../../src/model/report';
import { formatJUnit } from '../../../src/report/formats/junit';
import { overview } from '../../../src/report/overview';
import { CommandRuns, currentReports, saveHuntSources } from '../../../src/run/latest-runs';
import { appendHistory, readHistory } from '../../../src/store/history';
import { mergeProjects, readLastReport, readReport, writeReport } from '../../../src/store/reports';
import { takeSnapshot } from '../../../src/workspace/source-snapshot';
import { angularJson, enterFolder, writeFiles } from '../../support/folders';
import { aReport, aRun } from '../../support/reports';

const DIR = '.karma-flake';
const BOTH = ['a', 'b'];
/** Later than any file that a test writes. */
const LATER = Date.now() + 1e9;
let runs = 0;
const nextTime = () => new Date(LATER + runs++).toISOString();
const snapshotOf = (project: string) => takeSnapshot(process.cwd(), { project, patterns: [] });

interface Saving extends Partial<Run> {
  process?: CommandRuns;
  awaited?: string[];
  dir?: string;
}

function test(project: string, results, saving: Saving = {}) {
  const { process = new CommandRuns(LATER), awaited, dir = DIR, ...more } = saving;
  const run = aRun(results, { project, startedAt: nextTime(), ...more });
  const report = { ...aReport(run), command: ['ng', 'test', project, '--watch=false'] };
  process.save(dir, { report, project, awaited, snapshot: snapshotOf(project) });
}

function hunt(results) {
  writeReport(DIR, aReport(aRun(results, { watched: undefined, startedAt: nextTime() })));
}

const result = (dir = DIR) => overview(mergeProjects(currentReports(dir).map((s) => s.report)));
const projectsIn = (report) => report.runs.map(({ project }) => project);

beforeEach(() => {
  enterFolder({
    'angular.json': angularJson({ a: 'a', b: 'b' }),
    'a/src/a.ts': '',
    'b/src/b.ts': '',
  });
});

describe('the latest runs', () => {
  it("give a hunt each project's own verdicts only", () => {
    const runIn = (project) => aRun({ shared: 'failed' }, { project, startedAt: nextTime() });
    const verdict = { spec: 'shared', verdict: 'victim' as const, culprits: ['a1'] };
    const command = ['ng', 'test'];
    const report = mergeProjects([
      { ...aReport(runIn('a')), command, verdicts: [verdict] },
      { ...aReport(runIn('b')), command },
    ]);
    expect(recordedProjects(report, `${DIR}/report.json`, [])).toMatchObject([
      { target: { project: 'a' }, verdicts: [verdict] },
      { target: { project: 'b' }, verdicts: [] },
    ]);
  });

  it('hold every project of one command, also in report.json', () => {
    const process = new CommandRuns(LATER);
    test('a', { a1: 'failed' }, { process, awaited: BOTH });
    test('b', { b1: 'passed' }, { process, awaited: BOTH });
    expect(result()).toMatchObject({ passed: false, problems: [] });
    for (const report of [readReport(`${DIR}/report.json`), readLastReport(DIR)!]) {
      expect(projectsIn(report)).toEqual(BOTH);
      expect(report.command).toEqual(['ng', 'test', '--watch=false']);
    }
  });

  it('change for only that project when it is mended and run alone', () => {
    test('a', { a1: 'failed' });
    test('b', { b1: 'passed' });
    expect(result().passed).toBe(false);
    writeFiles({ 'a/src/a.ts': 'mended' });
    test('a', { a1: 'passed' });
    expect(result()).toMatchObject({ passed: true, totals: '2 passed; 0 findings' });
    expect(projectsIn(readReport(`${DIR}/report.json`))).toEqual(['a']);
  });

  it('fail for a project whose sources have changed', () => {
    test('a', { a1: 'passed' });
    test('b', { b1: 'passed' });
    writeFiles({ 'a/src/new.spec.ts': '{' });
    expect(result().problems).toEqual([
      expect.stringMatching(/of a have .*\(a\/src\/new.spec.ts\)/),
    ]);
  });

  it('fail for a project that the command never ran, in the place of its old run', () => {
    test('a', { a1: 'passed' });
    test('b', { b1: 'passed' }, { awaited: BOTH });
    expect(result()).toMatchObject({
      totals: '1 passed; 0 findings',
      problems: ['a: No spec ran: the build failed, or the browser never started.'],
    });
    expect(overview(readReport(`${DIR}/report.json`)).passed).toBe(false);
    test('a', { a1: 'passed' });
    expect(result().passed).toBe(true);
  });

  it('do not wait for a project that has a report folder of its own', () => {
    const process = new CommandRuns(LATER);
    test('a', { a1: 'passed' }, { process, awaited: BOTH });
    test('b', { b1: 'passed' }, { process, awaited: BOTH, dir: 'own' });
    expect([DIR, 'own'].map((dir) => projectsIn(result(dir).report))).toEqual([['a'], ['b']]);
  });

  it('leave out a project that was renamed', () => {
    test('b', { b1: 'passed' });
    test('a', { a1: 'failed' });
    writeFiles({ 'angular.json': angularJson({ c: 'a', b: 'b' }) });
    expect(projectsIn(result().report)).toEqual(['b']);
    test('c', { a1: 'passed' });
    expect(projectsIn(readLastReport(DIR))).toEqual(['b', 'c']);
  });

  it('are forgotten with report.json, but not one that a parallel process has just saved', () => {
    test('a', { a1: 'failed' });
    rmSync(`${DIR}/report.json`);
    expect(readLastReport(DIR)).toBeUndefined();
    test('b', { b1: 'passed' }, { process: new CommandRuns(0) });
    expect(projectsIn(readLastReport(DIR))).toEqual(BOTH);
    rmSync(`${DIR}/report.json`);
    test('b', { b1: 'passed' });
    expect(projectsIn(readLastReport(DIR))).toEqual(['b']);
  });

  it('keep apart a spec that two projects run', () => {
    test('a', { s1: 'failed' });
    test('b', { s1: 'passed' });
    expect(result().totals).toBe('1 failed, 1 passed; 0 findings');
    expect(formatJUnit(result()).match(/classname="[^"]*"|<failure/g)).toEqual([
      'classname="a.s.spec.ts"',
      '<failure',
      'classname="b.s.spec.ts"',
    ]);
    const { report } = result();
    appendHistory(DIR, { ...report, runs: report.runs.map((run) => ({ ...run, commit: 'c' })) }, 9);
    expect(analyseHistory(readHistory(DIR).runs)).toMatchObject([{ diagnosis: 'failing' }]);
  });
});

describe('a hunt', () => {
  it('takes the place of only its own project, and not for a baseline', () => {
    test('a', { a1: 'failed' });
    test('b', { b1: 'failed' });
    hunt({ b1: 'passed' });
    expect(result().totals).toBe('1 failed, 1 passed; 0 findings');
    expect(projectsIn(readLastReport(DIR))).toEqual(BOTH);
    const tested = currentReports(DIR, { hunts: false });
    expect(tested.map(({ report }) => report.runs[0].results[0].status)).toEqual([
      'failed',
      'failed',
    ]);
  });

  it('goes stale by its own sources', () => {
    test('a', { a1: 'failed' });
    writeFiles({ 'a/src/a.ts': 'mended' });
    saveHuntSources(DIR, snapshotOf('a'));
    hunt({ a1: 'passed' });
    saveHuntSources(DIR, { ...snapshotOf('a'), takenAt: nextTime() });
    expect(result().passed).toBe(true);

    writeFiles({ 'a/src/a.ts': 'broken' });
    expect(result().problems).toEqual([expect.stringContaining('stale')]);
    // A replay starts on the new sources, and leaves the hunt's report in place.
    saveHuntSources(DIR, { ...snapshotOf('a'), takenAt: nextTime() });
    expect(result().problems).toEqual([expect.stringContaining('stale')]);
  });
});

describe('a folder of shards', () => {
  const named = (...paths: string[]) =>
    overview(mergeReports(readNamedReports(paths).map(({ report }) => report)));
  beforeEach(() => {
    for (const index of [0, 1]) {
      const shard = { index, total: 2 };
      for (const project of BOTH) test(project, { [project + index]: 'passed' }, { shard });
      cpSync(DIR, `shards/${index}`, { recursive: true });
    }
  });

  it('counts each run once, and is taken as given', () => {
    writeFiles({ 'a/src/a.ts': 'changed' });
    const { report, passed, totals } = named('shards', 'shards/0/report.json');
    expect([report.runs.length, passed, totals]).toEqual([4, true, '4 passed; 0 findings']);
  });

  it("needs each project's own shards", () => {
    expect(named('shards/0', 'shards/1/report.json').problems).toEqual([
      'Shard 2 of 2 (shardIndex 1) is missing in a.',
    ]);
  });
});
