// The state that Vitest itself keeps for specs.
import type { VitestUtils } from 'vitest';
import type { Detector, DetectorEntry, Page } from '../../page/core/detector';
import { ABSENT } from '../../page/core/describe';
import { afterCall } from '../../page/core/wrap';
import { FakeTime } from '../../page/detectors/fake-time';
import { PageState } from '../../page/state/page-state';
import { diffing, Writes } from '../../page/state/probe';

const FAKED_WITH_TIME = [
  ...['Timeout', 'Interval', 'Immediate'].flatMap((name) => [`set${name}`, `clear${name}`]),
  ...['AnimationFrame', 'IdleCallback'].flatMap((name) => [`request${name}`, `cancel${name}`]),
  ...['Date', 'Intl', 'performance', 'queueMicrotask'],
];

export function viDetectors(vi: VitestUtils): Record<string, DetectorEntry> {
  return {
    clock: { kinds: ['clock', 'global'], install: (page) => watchTime(page, vi) },
    environment: { kinds: ['global'], install: (page) => watchEnvironment(page, vi) },
  };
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
