import { followAsyncTests, isZoneTestTimer } from '../libraries/zone';
import type { Kind } from '../../model/kinds';
import type { Detector, Page } from '../core/detector';
import type { Work } from '../core/work';
import { textOf } from '../core/peek';
import { afterCall, watchCalls, watched } from '../core/wrap';

type TimerFunctions = Record<string, (...args: unknown[]) => unknown>;

/** Functions that start a timer, with the one that cancels it. The first two share their handles. */
const TIMEOUTS = { setTimeout: 'clearTimeout', setInterval: 'clearInterval' };
const FRAMES = { requestAnimationFrame: 'cancelAnimationFrame' };
const IDLE_CALLBACKS = { requestIdleCallback: 'cancelIdleCallback' };

/** Timeouts, intervals, animation frames and idle callbacks, with or without zone.js. */
export function watchTimers(page: Page): Detector {
  for (const family of [TIMEOUTS, FRAMES, IDLE_CALLBACKS]) watchFamily(page, family, 'timer');
  return { runStarting: followAsyncTests };
}

/** Watches the timeouts of a fake clock that has just been installed. Returns those queued. */
export function watchFakeTimeouts(page: Page, isWanted: () => boolean): Map<unknown, Work> {
  return watchFamily(page, TIMEOUTS, 'clock', isWanted);
}

function numberOf(argument: unknown): number {
  return (typeof argument === 'number' ? argument : Number(textOf(argument))) || 0;
}

function watchFamily(
  page: Page,
  family: Record<string, string>,
  kind: Kind,
  isWanted: () => boolean = () => true,
): Map<unknown, Work> {
  const { pendingWork } = page;
  const timers = window as unknown as TimerFunctions;
  const pending = new Map<unknown, Work>();
  const finish = (handle: unknown): void => {
    pendingWork.finish(pending.get(handle));
    pending.delete(handle);
  };

  for (const [start, cancel] of Object.entries(family)) {
    afterCall(window, [cancel], ([handle]) => {
      if (!isZoneTestTimer()) finish(pending.has(handle) ? handle : numberOf(handle));
    });
    const cancelTimer = timers[cancel];

    watchCalls(window, start, (args) => {
      const [callback, delay] = args;
      if (typeof callback !== 'function' || isZoneTestTimer() || !isWanted()) return undefined;
      const time = family === TIMEOUTS ? ` ${numberOf(delay)} ms` : '';
      const subject = `${kind === 'clock' ? 'fake ' : ''}${start}${time}`;
      let handle: unknown;
      const stop = (): unknown => cancelTimer?.call(window, handle);
      const work = pendingWork.start(kind, subject, stop, callback);
      if (!work) return undefined;

      const watchedCallback = watched(start, callback, () => {
        if (start !== 'setInterval') finish(handle);
        // A fake clock runs it inside the code of whichever spec calls `tick()`.
        return kind === 'timer' ? pendingWork.enterCallback(work) : void pendingWork.touch(work);
      });
      return {
        args: args.with(0, watchedCallback),
        returned: (result) => pending.set((handle = result), work),
        threw: () => pendingWork.finish(work),
      };
    });
  }
  return pending;
}
