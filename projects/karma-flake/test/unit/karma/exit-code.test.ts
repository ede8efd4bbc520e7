import { expect, it } from 'vitest';
import { ExitCode } from '../../../src/karma/exit-code';
import type { Run } from '../../../src/model/report';

const GREEN = { exitCode: 0, success: 1, skipped: 0, failed: 0, error: false, disconnected: false };

function decided(results: object, fields: Partial<Run> = {}, how = {}) {
  const { singleRun = true, interrupted = false, failsUnwatched = false } = how as any;
  const passed = [{ spec: 'a', status: 'passed' as const }];
  const run: Run = { seed: null, complete: true, results: passed, findings: [], ...fields };
  const exitCode = new ExitCode({ singleRun, browsers: ['one'] });
  const karma = { ...GREEN, ...results };
  const finished = { run, specs: [], verdicts: [], hasStarted: true, failsUnwatched };
  exitCode.decide(karma, [finished], interrupted);
  return { run, exitCode, codes: [karma.exitCode, exitCode.atExit] };
}

const checked = (results: object, fields?: Partial<Run>) => decided(results, fields).run;

it('fails a single run that Karma ends before it is complete, but not watch mode', () => {
  expect(new ExitCode({ singleRun: true, browsers: [] }).atExit).toBe(1);
  expect(new ExitCode({ singleRun: false, browsers: [] }).atExit).toBe(0);
});

it('passes a green run, unless it was interrupted or not watched in fail mode', () => {
  expect(decided({}).codes).toEqual([0, 0]);
  expect(decided({}, {}, { failsUnwatched: true }).codes).toEqual([1, 1]);
  const { codes, run } = decided({}, {}, { interrupted: true });
  expect([codes, run.errors?.[0]?.message]).toEqual([
    [1, 1],
    expect.stringContaining('interrupted'),
  ]);
});

it.each([
  [true, 1],
  [false, 0],
])('with singleRun %s, gives a green completion after a red one the code %i', (singleRun, code) => {
  const { exitCode } = decided({ exitCode: 1, failed: 1 }, {}, { singleRun });
  const again = { ...GREEN };
  exitCode.decide(again, [], false);
  expect([again.exitCode, exitCode.atExit]).toEqual([code, code]);
});

it.each([
  [{ failed: 2 }, '2 failed specs'],
  [{ exitCode: 1, error: true }, 'an error'],
  [{ exitCode: 1, disconnected: true }, 'lost a browser'],
  [{ exitCode: 1, success: 0 }, 'no spec ran'],
  [{ exitCode: 1, skipped: 1 }, 'failOnSkippedTests'],
])('fails a run that would pass when Karma has %o', (results, words) => {
  expect(checked(results).errors).toEqual([{ message: expect.stringContaining(words) }]);
});

it('does so for one shard, and for a run that retries made up for', () => {
  expect(checked({ failed: 1 }, { shard: { index: 0, total: 2 } }).errors).toHaveLength(1);
  expect(checked({ failed: 1 }, { complete: false, recovered: true }).recovered).toBe(false);
});

it('leaves a green run alone, and one that shows its failure', () => {
  expect(checked({ skipped: 1 }).errors).toBeUndefined();
  const results = [{ spec: 'a', status: 'failed' as const }];
  expect(checked({ exitCode: 1, failed: 1 }, { results }).errors).toBeUndefined();
});
