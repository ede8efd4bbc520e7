import { followAsyncTests, isZoneTestTimer } from '../libraries/zone';
import type { Kind } from '../../model/kinds';
import type { Detector, Page } from '../core/detector';
import type { Work } from '../core/work';
import { wrapMethod } from '../core/wrap';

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
    wrapMethod(timers, cancel, (proceed, args) => {
      if (!isZoneTestTimer()) finish(args[0]);
      return proceed(...args);
    });
    const cancelTimer = timers[cancel];

    wrapMethod(timers, start, (proceed, [callback, ...rest]) => {
      if (typeof callback !== 'function' || isZoneTestTimer() || !isWanted())
        return proceed(callback, ...rest);
      const delay = family === TIMEOUTS ? ` ${Number(rest[0]) || 0} ms` : '';
      const subject = `${kind === 'clock' ? 'fake ' : ''}${start}${delay}`;
      const work = pendingWork.start(
        kind,
        subject,
        () => cancelTimer?.call(window, handle),
        callback,
      );
      if (!work) return proceed(callback, ...rest);

      const handle: unknown = proceed(
        function karmaFlakeTimer(this: unknown, ...args: unknown[]): unknown {
          if (start !== 'setInterval') finish(handle);
          const run = (): unknown => callback.apply(this, args);
          if (kind === 'timer') return pendingWork.call(work, run);
          // A fake clock runs it inside the code of whichever spec calls `tick()`.
          pendingWork.touch(work);
          return run();
        },
        ...rest,
      );
      pending.set(handle, work);
      return handle;
    });
  }
  return pending;
}
