import type { SpyFields } from './jasmine-spies';
import { intercept } from './javascript';
import type { CopyResult } from './spy-library';

type Strategy = SpyFields['and'] & {
  exec(context: unknown, args: unknown[], invokeNew: boolean): unknown;
  returnValue(value?: unknown): unknown;
  returnValues(...values: unknown[]): unknown;
  resolveTo(value?: unknown): unknown;
};

type JasmineSpy = SpyFields & { and: Strategy } & ((...args: unknown[]) => unknown);

/** A spy with no calls that answers as `original` does, once `copyStrategies` has been called. */
export function blankSpyLike(original: SpyFields): SpyFields {
  const { identity, originalFn } = original.and;
  return jasmine.createSpy(identity, originalFn) as unknown as JasmineSpy;
}

export function copyStrategies(from: SpyFields, to: SpyFields, copyResult: CopyResult): void {
  const [original, copy] = [from as JasmineSpy, to as JasmineSpy];
  copyPlan(original.and, copy.and, copyResult);

  // Jasmine cannot list a spy's `withArgs` strategies, so each is copied when a call first needs it.
  const copies = new Map<Strategy, Strategy>([[original.and, copy.and]]);
  const copyOf = (strategy: Strategy): Strategy => {
    let known = copies.get(strategy);
    if (!known) {
      known = (blankSpyLike(original) as JasmineSpy).and;
      copyPlan(strategy, known, copyResult);
      copies.set(strategy, known);
    }
    return known;
  };
  const exec: Strategy['exec'] = (context, args, invokeNew) => {
    let strategy = original.and;
    try {
      strategy = strategyFor(original, args);
    } catch (noStrategyMatches) {
      if (!copy.and.isConfigured()) throw noStrategyMatches;
    }
    return prototypeOf(copy.and).exec.call(copyOf(strategy), context, args, invokeNew);
  };
  Object.defineProperty(copy.and, 'exec', { value: exec, configurable: true, writable: true });
}

/** A plan holds its values in a closure. Its source text tells which method made it. */
function copyPlan(from: Strategy, to: Strategy, copyResult: CopyResult): void {
  if (!from.isConfigured()) return;
  const { plan } = from;
  const isMadeBy = (method: 'returnValue' | 'returnValues' | 'resolveTo'): boolean => {
    to[method]();
    return String(to.plan) === String(plan);
  };
  if (isMadeBy('returnValue')) {
    to.returnValue(copyResult(plan()));
  } else if (isMadeBy('returnValues')) {
    const queue = intercept(Array.prototype, 'shift', plan).receiver as unknown[];
    to.returnValues(...queue.map((result) => copyResult(result)));
  } else if (isMadeBy('resolveTo')) {
    to.resolveTo(copyResult(intercept(Promise, 'resolve', plan).args[0]));
  } else {
    to.plan = plan;
  }
}

/** The strategy that a call would run. It is not run, and the call is not recorded. */
function strategyFor(spy: JasmineSpy, args: unknown[]): Strategy {
  try {
    return intercept(prototypeOf(spy.and), 'exec', () => spy(...args)).receiver as Strategy;
  } finally {
    spy.calls.all().pop();
  }
}

function prototypeOf(strategy: Strategy): Strategy {
  return Object.getPrototypeOf(strategy) as Strategy;
}
