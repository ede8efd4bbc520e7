import type { SeenAssertion } from '../../model/audit';
import { stackOf } from '../core/stack';

/** How Chromium and Firefox word the use of what is not there. */
const MISTAKE =
  /^(Cannot (read|set) propert|Cannot access|can't access)|is (not a function|not defined|undefined|null)/;

/** Stands in for the function that a bare `toThrow()` is about to call. */
export function notingMistakes(actual: unknown, assertion: SeenAssertion): unknown {
  if (typeof actual !== 'function') return actual;
  return (): unknown => {
    try {
      return actual() as unknown;
    } catch (error) {
      if (isMistake(error)) assertion.accepted = { message: String(error), stack: stackOf(error) };
      throw error;
    }
  };
}

function isMistake(error: unknown): error is Error {
  const isEngines = error instanceof TypeError || error instanceof ReferenceError;
  return isEngines && MISTAKE.test(error.message);
}
