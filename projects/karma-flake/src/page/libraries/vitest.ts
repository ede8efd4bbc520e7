import type { MockFields } from './vitest-mocks';

type Hook = (action: () => void) => void;

/** What `karma-flake/testing` needs of the `vitest` package, which it cannot import. */
export interface VitestApi extends Record<HookName, Hook> {
  vi: { fn(): MockFields; isFakeTimers(): boolean };
}

export type HookName = 'beforeEach' | 'afterEach' | 'beforeAll' | 'afterAll';

/** Undefined under Karma. Vitest sets this global whether or not its `globals` option is on. */
export function vitestApi(): VitestApi | undefined {
  return Reflect.get(globalThis, '__vitest_index__') as VitestApi | undefined;
}
