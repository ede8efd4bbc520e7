import type { Detector, Page } from '../core/detector';
import type { Work } from '../core/work';
import { afterCall } from '../core/wrap';
import { FakeTime } from '../detectors/fake-time';
import { watchFakeTimeouts } from '../detectors/timers';
import { inFakeAsync } from '../libraries/zone';

const REPLACED = ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'];

/** Jasmine's clock left installed, and fake timers left queued on it. */
export function watchClock(page: Page): Detector {
  let clock: jasmine.Clock;
  let queued = new Map<unknown, Work>();
  const time = new FakeTime(page, REPLACED, () => clock.uninstall());

  return Object.assign(time, {
    prepare: async (): Promise<void> => {
      clock = jasmine.clock();
      const RealDate = Date;
      afterCall(clock, ['install'], () => {
        time.noteInstalled('jasmine.clock().install()');
        const installer = page.ownership.current();
        // A spec that sets a timer on a clock that another has left is that one's victim.
        queued = watchFakeTimeouts(page, () => !installer?.ended);
      });
      afterCall(clock, ['mockDate'], () => {
        // Inside fakeAsync, zone.js takes the call and cleans up after it.
        if (Date !== RealDate && !inFakeAsync()) time.noteInstalled('jasmine.clock().mockDate()');
      });
      afterCall(clock, ['uninstall'], () => {
        time.noteUninstalled();
        for (const work of queued.values()) page.pendingWork.finish(work);
        queued.clear();
      });
    },
  });
}
