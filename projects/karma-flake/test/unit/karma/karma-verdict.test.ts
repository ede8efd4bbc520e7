import { expect, it } from 'vitest';
import { addUnseenFailure } from '../../../src/karma/karma-verdict';
import type { Run } from '../../../src/model/report';

const GREEN = { exitCode: 0, success: 1, skipped: 0, failed: 0, error: false, disconnected: false };

function checked(results: object, fields: Partial<Run> = {}) {
  const passed = [{ spec: 'a', status: 'passed' as const }];
  const run: Run = { seed: null, complete: true, results: passed, findings: [], ...fields };
  addUnseenFailure([run], { ...GREEN, ...results });
  return run;
}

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
