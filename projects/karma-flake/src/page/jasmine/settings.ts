// What a spec can set in Jasmine for the specs after it.
import type { RuntimeVariable } from '../../model/variables';
import type { Detector, Page } from '../core/detector';
import { onCall } from '../core/wrap';
import { PageState } from '../state/page-state';
import { cachedBy, diffing } from '../state/probe';

const SETTINGS = [
  'DEFAULT_TIMEOUT_INTERVAL',
  'MAX_PRETTY_PRINT_ARRAY_LENGTH',
  'MAX_PRETTY_PRINT_CHARS',
  'MAX_PRETTY_PRINT_DEPTH',
];
const OPTIONS = ['failSpecWithNoExpectations', 'stopSpecOnExpectationFailure'] as const;

/** Call before the spec files load, as they may change a setting that Jasmine does not show. */
export function jasmineSettings(): Omit<RuntimeVariable, 'place'>[] {
  const env = jasmine.getEnv();
  let allowsRespy: unknown = false;
  onCall(env, ['allowRespy'], ([allow]) => (allowsRespy = allow));
  return [
    { name: 'allowRespy', get: () => allowsRespy, set: (allow) => env.allowRespy(Boolean(allow)) },
    ...SETTINGS.map((name) => ({
      name,
      get: () => Reflect.get(jasmine, name) as unknown,
      set: (value: unknown) => Reflect.set(jasmine, name, value),
    })),
    ...OPTIONS.map((name) => ({
      name,
      get: () => env.configuration()[name],
      set: (value: unknown) => env.configure({ [name]: value }),
    })),
  ];
}

export function watchDefaultTimeout(page: Page): Detector {
  const get = (): number => jasmine.DEFAULT_TIMEOUT_INTERVAL;
  return new PageState<'timeout'>(page, {
    kind: 'global',
    changes: diffing(cachedBy(get, () => new Map([['timeout' as const, get()]]))),
    get,
    restore: (_key, value) => (jasmine.DEFAULT_TIMEOUT_INTERVAL = value as number),
    subject: () => 'jasmine.DEFAULT_TIMEOUT_INTERVAL',
  });
}
