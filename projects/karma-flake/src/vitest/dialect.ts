import type { Dialect } from '../model/dialect';

const REAL_TIME = 'vi.useRealTimers()';

export const VITEST_DIALECT: Dialect = {
  imports: {
    from: 'vitest',
    names: 'vi expect describe it test beforeEach afterEach beforeAll afterAll'.split(' '),
  },
  useRealTime: REAL_TIME,
  spyMakers: ['fn'],
  forgetCalls: '.mockClear()',
  removesSpies: false,
  waysBack: {
    'vi.useFakeTimers': REAL_TIME,
    'vi.setSystemTime': REAL_TIME,
    'vi.stubGlobal': 'vi.unstubAllGlobals()',
    'vi.stubEnv': 'vi.unstubAllEnvs()',
    'vi.spyOn': 'vi.restoreAllMocks()',
  },
  advice: {
    clock: `afterEach(() => ${REAL_TIME})`,
    global: 'put it back in afterEach, as vi.unstubAllGlobals() and vi.restoreAllMocks() do',
    console: 'mend what it reports, or expect it with vi.spyOn(console, …)',
  },
};
