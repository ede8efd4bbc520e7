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
  withImplementation(plan: SpyPlan, during: () => unknown): unknown;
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
const END: SpyPlan = () => undefined;

/** By mock, and by each plan that it has been read with. */
const seen = new WeakMap<MockFields, Map<SpyPlan, Implementations>>();
/** Each mock's methods, from before a trial traces their calls. */
const untraced = new WeakMap<MockFields, MockFields>();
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
    takeOnce(spy);
    for (const each of once) spy.mockImplementationOnce(each);
    spy.mockImplementation(lasting);
  },
  returnsFixedValue: (text) => isMadeBy(text, 'mockReturnValue'),
  // Unless the config says otherwise, Vitest leaves a spy in place until its file ends.
  isRemoved: () => false,
  planWriters: (spy) => ({ owner: spy, methods: SETTERS }),
  callWriters: ({ mock }) => ({ owner: mock.results, methods: ['push'] }),
};

export function implementationsOf(spy: MockFields): Implementations {
  const once = takeOnce(spy);
  const lasting = spy.getMockImplementation();
  for (const plan of once) untraced.get(spy)?.mockImplementationOnce(plan);
  return { lasting, once };
}

/** By its text: whether this method, or its `…Once`, made an implementation. */
export function isMadeBy(text: string, method: 'mockReturnValue' | 'mockResolvedValue'): boolean {
  return text.includes(`throwConstructorError("${method}`);
}

/** Empties the list of what is to run once. Vitest shows only its first item, and only a call takes that. */
function takeOnce(spy: MockFields): SpyPlan[] {
  const own = untraced.get(spy) ?? { ...spy };
  untraced.set(spy, own);
  // Vitest puts the lasting one back when this would-be promise calls back.
  let putBack = (): void => undefined;
  own.withImplementation(END, () => ({ then: (reset: () => void) => (putBack = reset) }));
  putBack();
  own.mockImplementation(END);
  const once: SpyPlan[] = [];
  for (let next; (next = own.getMockImplementation() ?? END) !== END && callInVain(spy);)
    once.push(next);
  putBack();
  return once;
}

/** A `new` asks for the prototype before it runs a function: first for the mock, then for its plan. */
function callInVain(spy: MockFields): boolean {
  const lists = LISTS.map((list) => [list, spy.mock[list]]);
  for (const list of LISTS) spy.mock[list] = [];
  let asked = 0;
  const get = (): object => {
    if (asked++ > 0) throw new Error('The plan is not to run.');
    return {};
  };
  try {
    // Vitest warns of an arrow function.
    intercept(console, 'warn', () =>
      Reflect.construct(spy as never, [], new Proxy(doesNothing, { get })),
    );
  } catch {
    // As intended.
  }
  const wasCalled = spy.mock.calls.length > 0;
  Object.assign(spy.mock, Object.fromEntries(lists));
  return wasCalled;
}
