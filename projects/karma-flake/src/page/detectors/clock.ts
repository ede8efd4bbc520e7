import { inFakeAsync } from '../libraries/zone';
import { ABSENT } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import type { Work } from '../core/work';
import { afterCall } from '../core/wrap';
import { PageState } from '../state/page-state';
import { allPresent, diffing, PRESENT, Writes } from '../state/probe';
import { watchFakeTimeouts } from './timers';

type Fake = 'jasmine.clock().install()' | 'jasmine.clock().mockDate()';

const installed = new Set<Fake>();

/** While it is, the timers and `Date` on `window` are Jasmine's, and no changed globals. */
export function isTimeFaked(): boolean {
  return installed.size > 0;
}

/** Jasmine's clock left installed, and fake timers left queued on it. */
export function watchClock(page: Page): Detector {
  let clock: jasmine.Clock;
  let queued = new Map<unknown, Work>();

  const writes = new Writes<Fake>(page);

  function fake(what: Fake): void {
    installed.add(what);
    writes.note(what);
  }

  const state = new PageState<Fake>(page, {
    kind: 'clock',
    changes: diffing(() => allPresent(installed)),
    get: (fake) => (installed.has(fake) ? PRESENT : ABSENT),
    restore: (_fake, value) => value === ABSENT && clock.uninstall(),
    subject: (fake) => fake,
    writes,
  });

  return Object.assign(state, {
    prepare: async (): Promise<void> => {
      clock = jasmine.clock();
      const RealDate = Date;
      afterCall(clock, ['install'], () => {
        fake('jasmine.clock().install()');
        const installer = page.ownership.current();
        // A spec that sets a timer on a clock that another has left is that one's victim.
        queued = watchFakeTimeouts(page, () => !installer?.ended);
      });
      afterCall(clock, ['mockDate'], () => {
        // Inside fakeAsync, zone.js takes the call and cleans up after it.
        if (Date !== RealDate && !inFakeAsync()) fake('jasmine.clock().mockDate()');
      });
      afterCall(clock, ['uninstall'], () => {
        installed.clear();
        for (const work of queued.values()) page.pendingWork.finish(work);
        queued.clear();
      });
    },
  });
}
