// The state that Vitest itself keeps for specs.
import type { VitestUtils } from 'vitest';
import type { Detector, DetectorEntry, Page } from '../../page/core/detector';
import { ABSENT } from '../../page/core/describe';
import { afterCall } from '../../page/core/wrap';
import { FakeTime } from '../../page/detectors/fake-time';
import { forwardingGetters, WINDOW_CLASSES } from '../../page/detectors/globals';
import { PageState } from '../../page/state/page-state';
import { diffing, Writes } from '../../page/state/probe';

const FAKED_WITH_TIME = [
  ...['Timeout', 'Interval', 'Immediate'].flatMap((name) => [`set${name}`, `clear${name}`]),
  ...['AnimationFrame', 'IdleCallback'].flatMap((name) => [`request${name}`, `cancel${name}`]),
  ...['Date', 'Intl', 'performance', 'queueMicrotask'],
];

const SELF_CHANGING = ['event', 'length'];

export function viDetectors(vi: VitestUtils): Record<string, DetectorEntry> {
  return {
    clock: { kinds: ['clock', 'global'], install: (page) => watchTime(page, vi) },
    environment: { kinds: ['global'], install: (page) => watchEnvironment(page, vi) },
  };
}

/** Vitest keeps what is assigned to a member of the DOM's `window` out of sight, behind an accessor. */
export function noteWindowMembers(): void {
  // Some of Node's are getters that replace themselves when they are first read.
  for (const name of WINDOW_CLASSES) Reflect.get(globalThis, name);
  for (const [key, { get }] of Object.entries(Object.getOwnPropertyDescriptors(globalThis))) {
    if (!get || !String(get).includes('overrideObject') || SELF_CHANGING.includes(key)) continue;
    try {
      if (Object.is(get(), get())) forwardingGetters.set(key, get);
    } catch {
      // Such as `localStorage` at a URL that has none.
    }
  }
}

function watchTime(page: Page, vi: VitestUtils): Detector {
  const time = new FakeTime(page, FAKED_WITH_TIME, () => vi.useRealTimers());
  for (const method of ['useFakeTimers', 'setSystemTime'])
    afterCall(vi, [method], () => time.noteInstalled(`vi.${method}()`));
  afterCall(vi, ['useRealTimers'], () => time.noteUninstalled());
  return time;
}

/** `vi.stubEnv` and `import.meta.env` both write to `process.env`. */
function watchEnvironment(page: Page, vi: VitestUtils): Detector {
  const { env } = process;
  const writes = new Writes<string>(page);
  afterCall(vi, ['stubEnv'], ([name]) => writes.note(String(name)));
  return new PageState<string>(page, {
    kind: 'global',
    changes: diffing(() => new Map(Object.entries(env))),
    get: (name) => env[name] ?? ABSENT,
    restore: (name, value) =>
      value === ABSENT ? Reflect.deleteProperty(env, name) : (env[name] = String(value)),
    subject: (name) => `process.env.${name}`,
    writes,
  });
}
