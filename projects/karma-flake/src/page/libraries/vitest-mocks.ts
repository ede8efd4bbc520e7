import { intercept } from './javascript';
import type { SpyLibrary, SpyPlan } from './spy-library';

/** The fields of a `vi.fn()` or a `vi.spyOn()`. */
export interface MockFields {
  name: string;
  mock: Record<(typeof LISTS)[number], unknown[]>;
  getMockName(): string;
  mockName(name: string): unknown;
  /** The next one that is to run once, or else the lasting one. */
  getMockImplementation(): SpyPlan | undefined;
  mockImplementation(plan: SpyPlan | undefined): unknown;
  mockImplementationOnce(plan: SpyPlan): unknown;
  mockReturnValue(value: unknown): MockFields;
  mockResolvedValue(value: unknown): MockFields;
}

export interface Implementations {
  lasting: SpyPlan | undefined;
  once: SpyPlan[];
}

/** Each has one item for each call. */
const LISTS = [
  'calls',
  'contexts',
  'instances',
  'invocationCallOrder',
  'results',
  'settledResults',
] as const;
const UNNAMED = 'vi.fn()';
const SETTERS = ['mockImplementation', 'mockImplementationOnce', 'mockReset'];

/** The plans of a mock with no implementation. One of `vi.spyOn()` then calls the original. */
const doesNothing: SpyPlan = function () {};
const callsThrough: SpyPlan = (...args) => args;

/** By mock, and by each plan that it has been read with. */
const seen = new WeakMap<MockFields, Map<SpyPlan, Implementations>>();
/** Each mock's `mockImplementationOnce`, from before a trial traces its calls. */
const adders = new WeakMap<MockFields, MockFields['mockImplementationOnce']>();
/** By a call's arguments: its item in each list. A `mockClear()` drops those. */
const records = new WeakMap<object, unknown[]>();

export const vitestMocks: SpyLibrary<MockFields> = {
  has: (value) => Object.hasOwn(value, '_isMockFunction') && Object.hasOwn(value, 'mock'),
  nameOf: (spy) => (spy.getMockName() === UNNAMED ? '' : spy.getMockName()),
  callsOf: ({ mock }) => {
    const calls = mock.calls as object[];
    for (let at = calls.length - 1; at >= 0 && !records.has(calls[at] as object); at--) {
      const items = LISTS.map((list) => mock[list][at]);
      records.set(calls[at] as object, items);
    }
    return calls;
  },
  setCalls: ({ mock }, calls) => {
    LISTS.forEach((list, at) => (mock[list] = calls.map((call) => records.get(call)?.[at])));
  },
  planOf: (spy) => {
    const plan = spy.getMockImplementation() ?? (spy.name === 'Mock' ? doesNothing : callsThrough);
    const plans = seen.get(spy) ?? new Map<SpyPlan, Implementations>();
    if (!plans.has(plan)) seen.set(spy, plans.set(plan, implementationsOf(spy)));
    return plan;
  },
  setPlan: (spy, plan) => {
    const { lasting, once } = seen.get(spy)?.get(plan) ?? { lasting: plan, once: [] };
    queueOf(spy).splice(0, Infinity, ...once);
    spy.mockImplementation(lasting);
  },
  returnsFixedValue: (text) => isMadeBy(text, 'mockReturnValue'),
  // Unless the config says otherwise, Vitest leaves a spy in place until its file ends.
  isRemoved: () => false,
  planWriters: (spy) => ({ owner: spy, methods: SETTERS }),
  callWriters: ({ mock }) => ({ owner: mock.results, methods: ['push'] }),
};

export function implementationsOf(spy: MockFields): Implementations {
  const queue = queueOf(spy);
  const once = queue.splice(0);
  const lasting = spy.getMockImplementation();
  queue.push(...once);
  return { lasting, once };
}

/** By its text: whether this method, or its `…Once`, made an implementation. */
export function isMadeBy(text: string, method: 'mockReturnValue' | 'mockResolvedValue'): boolean {
  return text.includes(`throwConstructorError("${method}`);
}

/** The live list of what is to run once. Vitest shows only its first item. */
function queueOf(spy: MockFields): SpyPlan[] {
  const add = adders.get(spy) ?? spy.mockImplementationOnce;
  adders.set(spy, add);
  return intercept(Array.prototype, 'push', () => add(doesNothing)).receiver as SpyPlan[];
}
