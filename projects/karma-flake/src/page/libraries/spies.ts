// One view of Jasmine's spies and Vitest's mocks.
import { jasmineSpies } from './jasmine-spies';
import type { Spy, SpyLibrary, SpyPlan } from './spy-library';
import { vitestMocks } from './vitest-mocks';

export type { Spy, SpyPlan };

const LIBRARIES = [jasmineSpies, vitestMocks] as unknown as [SpyLibrary, SpyLibrary];

export function isSpy(value: unknown): value is Spy {
  return typeof value === 'function' && (jasmineSpies.has(value) || vitestMocks.has(value));
}

export function libraryOf(spy: Spy): SpyLibrary {
  return LIBRARIES[jasmineSpies.has(spy) ? 0 : 1];
}

const DOES_NOTHING = /^function ?\(\) ?\{\s*\}$/;
const fixedResults = new WeakMap<SpyPlan, { value: unknown } | null>();

/** What a plan always returns, if it is one of a framework's that do nothing else. */
export function fixedResultOf(plan: SpyPlan): { value: unknown } | null {
  let result = fixedResults.get(plan);
  if (result === undefined) {
    const text = Function.prototype.toString.call(plan);
    const isFixed = DOES_NOTHING.test(text) || LIBRARIES.some((it) => it.returnsFixedValue(text));
    fixedResults.set(plan, (result = isFixed ? { value: plan() } : null));
  }
  return result;
}

export function describeStrategy(plan: SpyPlan, describe: (value: unknown) => string): string {
  const result = fixedResultOf(plan);
  return result ? `returns ${describe(result.value)}` : 'runs a function';
}
