/** The fields of a Jasmine spy. */
export interface SpyFields {
  and: {
    identity: string;
    /** What a call runs. Each `and.returnValue()` and the like makes a new one. */
    plan: (...args: unknown[]) => unknown;
    originalFn: (...args: unknown[]) => unknown;
    isConfigured(): boolean;
  };
  calls: {
    /** The live list; `reset()` starts a new one. */
    all(): object[];
    reset(): void;
    track(call: object): void;
  };
}

export function isSpy(value: unknown): value is SpyFields {
  return (
    typeof value === 'function' && Object.hasOwn(value, 'and') && Object.hasOwn(value, 'calls')
  );
}

export type SpyPlan = SpyFields['and']['plan'];

/** The plans that `and.returnValue()` and `and.stub()` make, known by their text. */
const RETURNS_VALUE = /^function ?\(\) ?\{\s*return value;?\s*\}$/;
const DOES_NOTHING = /^function ?\(\) ?\{\s*\}$/;
const fixedResults = new WeakMap<SpyPlan, { value: unknown } | null>();

/** What a plan always returns, if it is one of Jasmine's that do nothing else. */
export function fixedResultOf(plan: SpyPlan): { value: unknown } | null {
  let result = fixedResults.get(plan);
  if (result === undefined) {
    const text = Function.prototype.toString.call(plan);
    result = RETURNS_VALUE.test(text) || DOES_NOTHING.test(text) ? { value: plan() } : null;
    fixedResults.set(plan, result);
  }
  return result;
}

export function describeStrategy(plan: SpyPlan, describe: (value: unknown) => string): string {
  const result = fixedResultOf(plan);
  return result ? `returns ${describe(result.value)}` : 'runs a function';
}

/** From a spy's strategy out to the function that stands in for the original. */
const SPY_FRAMES = /^.*SpyStrategy.*\/jasmine\.js.*\n(?:.*\/jasmine\.js.*(?:\n|$)){0,4}/gm;

/** A spy that calls through is not the caller: the code that called the spy is. */
export function withoutSpyFrames(stack: string): string {
  return stack.includes('SpyStrategy') ? stack.replace(SPY_FRAMES, '') : stack;
}
