import type { SeenAssertion } from '../../model/audit';
import type { RuntimeVariable } from '../../model/variables';
import type { Owner } from './owner';

/** What a page needs of the framework that runs its specs, besides the calls of `Lifecycle`. */
export interface TestFramework {
  /** What a spec can set for later ones. Called before the spec files load. */
  settings(): Omit<RuntimeVariable, 'place'>[];
  /** Calls `begin` for each assertion, and notes in its result how that went. */
  watchAssertions(begin: (actual: unknown) => SeenAssertion): void;
  /** Tells of each error and each rejection that nothing has caught. */
  onUncaught(listener: (what: Uncaught, thrown: unknown) => void): void;
  /** Makes the suite's `beforeAll` hooks its first `beforeEach` hooks. */
  moveHooks(suite: Owner): void;
  /** Ends a trial that has its answer. */
  endEarly(): void;
}

export type Uncaught = 'uncaught error' | 'unhandled rejection';
