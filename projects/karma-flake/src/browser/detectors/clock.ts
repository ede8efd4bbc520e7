import { replaceMember } from '../../adapters/jasmine';
import { inFakeAsync } from '../../adapters/zone';
import { ABSENT } from '../describe';
import type { Detector, Page } from '../detector';
import type { Work } from '../leftovers';
import { diffing, PageState, PRESENT } from '../page-state';
import { captureStack } from '../stack';
import { watchFakeTimeouts } from './timers';

type Fake = 'jasmine.clock().install()' | 'jasmine.clock().mockDate()';

/** What is faked now, with the stack that did it. */
const installed = new Map<Fake, string>();

/** While it is, the timers and `Date` on `window` are Jasmine's, and no changed globals. */
export function isTimeFaked(): boolean {
  return installed.size > 0;
}

/** Jasmine's clock left installed, and fake timers left queued on it. */
export function watchClock(page: Page): Detector {
  let clock: jasmine.Clock;
  let queued = new Map<unknown, Work>();

  function after(name: 'install' | 'mockDate' | 'uninstall', action: () => void): void {
    const original = clock[name] as (...args: unknown[]) => unknown;
    function wrapper(this: unknown, ...args: unknown[]): unknown {
      const result = original.apply(this, args);
      page.link.guard('clock', action);
      return result;
    }
    replaceMember(clock, name, wrapper as never);
  }

  const state = new PageState<Fake>(page, {
    kind: 'clock',
    changes: diffing(() => new Map([...installed.keys()].map((fake) => [fake, PRESENT]))),
    get: (fake) => (installed.has(fake) ? PRESENT : ABSENT),
    restore: (_fake, value) => value === ABSENT && clock.uninstall(),
    subject: (fake) => fake,
    stack: (fake) => installed.get(fake),
  });

  return Object.assign(state, {
    prepare: async (): Promise<void> => {
      clock = jasmine.clock();
      const RealDate = Date;
      after('install', () => {
        installed.set('jasmine.clock().install()', captureStack());
        queued = watchFakeTimeouts(page);
      });
      after('mockDate', () => {
        // Inside fakeAsync, zone.js takes the call and cleans up after it.
        if (Date !== RealDate && !inFakeAsync())
          installed.set('jasmine.clock().mockDate()', captureStack());
      });
      after('uninstall', () => {
        installed.clear();
        for (const work of queued.values()) page.leftovers.finish(work);
        queued.clear();
      });
    },
  });
}
