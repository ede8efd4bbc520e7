import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Stopped } from '../../../src/model/hunt';
import { LimitedTrials } from '../../../src/run/limited-trials';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers().restoreAllMocks());

const TRIAL = { order: ['a'] };

/** Trials in a page that never answers, not even to `cancel`. */
function stuck(limitMs: number) {
  const never = () => new Promise<never>(() => {});
  const pages = { run: vi.fn(never), runPage: vi.fn(never), cancel: vi.fn() };
  const ctrlC = new AbortController();
  const trials = new LimitedTrials(pages as any, {
    activity: 'settling',
    deadline: Date.now() + limitMs,
    interruption: ctrlC.signal,
    beforeTrial: () => undefined,
  });
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  return { pages, ctrlC, trials, write };
}

it('shows progress, ends a trial at the deadline, and starts no other', async () => {
  const { pages, trials, write } = stuck(25_000);
  const work = trials.during(async () => [
    await trials.runPage(TRIAL),
    await trials.runPage(TRIAL),
  ]);
  await vi.advanceTimersByTimeAsync(25_000);
  const aborts = (await work).map(({ log }) => log.toRun().abort?.reason);
  expect([aborts, trials.wasCutShort]).toEqual([['stopped', 'stopped'], true]);
  expect([pages.runPage.mock.calls.length, pages.cancel.mock.calls.length]).toEqual([1, 1]);
  expect(write.mock.calls.flat()).toEqual([
    'karma-flake  settling: 1 trial, 10s of at most 25s\n',
    'karma-flake  settling: 1 trial, 20s of at most 25s\n',
  ]);
  expect(vi.getTimerCount()).toBe(0);
});

it('stops a search on Ctrl-C, also where there is no deadline', async () => {
  const { trials, ctrlC } = stuck(Infinity);
  const work = trials.during(() => trials.run(TRIAL)).catch((error) => error);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(trials.wasCutShort).toBe(false);
  ctrlC.abort();
  expect(await work).toBeInstanceOf(Stopped);
});
