import { expectorPrototype, type Expector } from './jasmine';

/** An expectation's result that Jasmine has not been told of. */
export interface HeldResult {
  failure: string | undefined;
  tellJasmine(): void;
}

const holds = new Set<HeldResult[]>();
let running: HeldResult[] | undefined;
let stopDiverting = (): void => undefined;

/**
 * Runs `action`, and keeps the results of `expect`, `expectAsync` and `fail` from Jasmine until
 * `release`. A result that comes after an `await` cannot be traced, so every open hold gets it.
 */
export function holdExpectations(results: HeldResult[], action: () => unknown): unknown {
  if (holds.size === 0) stopDiverting = divert();
  holds.add(results);
  const outer = running;
  running = results;
  try {
    return action();
  } finally {
    running = outer;
  }
}

export function release(results: HeldResult[]): void {
  holds.delete(results);
  if (holds.size === 0) stopDiverting();
}

function keep(result: HeldResult): void {
  for (const results of running ? [running] : holds) results.push(result);
}

function divert(): () => void {
  const prototype = expectorPrototype();
  const { processResult } = prototype;
  const realFail = globalThis.fail;

  prototype.processResult = function (this: Expector, ...args) {
    const diverted = Object.create(this) as Expector;
    diverted.addExpectationResult = (passed, result) =>
      keep({
        failure: passed ? undefined : result.message,
        tellJasmine: () => processResult.apply(this, args),
      });
    processResult.apply(diverted, args);
  };
  globalThis.fail = (reason: unknown = 'Failed') =>
    keep({ failure: String(reason), tellJasmine: () => realFail(reason) });

  return () => {
    prototype.processResult = processResult;
    globalThis.fail = realFail;
  };
}

/** `tick()` reads its argument only if the clock is installed; this one stops it there. */
export function isFakeClockInstalled(): boolean {
  const wasRead = new Error();
  const tripwire = {
    valueOf(): never {
      throw wasRead;
    },
  };
  try {
    jasmine.clock().tick(tripwire as never);
  } catch (error) {
    return error === wasRead;
  }
  return false;
}
