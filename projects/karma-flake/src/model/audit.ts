// What a trial with `audit` tells of the assertions, so that `fix` can see whether an edit weakens one.
import type { NodeIndex } from './observations';
import type { Location, SpecId } from './report';

/** `set-up` also reads what the specs start with, which may call their code. */
export type AuditDepth = 'assertions' | 'set-up';

interface AssertionFacts {
  passed: boolean;
  /** What `expect` was given, in words. */
  value: string;
  isInAfterAll: boolean;
}

/** One call of a matcher, as the page sees it. `spec` is unset in a `beforeAll` or an `afterAll`. */
export interface SeenAssertion extends AssertionFacts {
  spec?: NodeIndex;
  stack: string;
  /** An error of the JavaScript engine that a bare `toThrow()` has accepted. */
  accepted?: { message: string; stack: string };
}

export interface Assertion extends AssertionFacts {
  spec?: SpecId;
  at?: Location;
  /** The message of an error that the spec's own code made by mistake, and that let it pass. */
  accident?: string;
}

export interface Audit<Each = Assertion> {
  assertions: Each[];
  /** Variables that each spec gets anew, while an earlier spec's object is what gets changed. */
  cutOff: string[];
  /** By the number of a probe: its value as the spec's own code began, in words. */
  atStart: Record<number, string>;
  /** What the storages held as the last spec began, by a finding's subject. */
  stored: Record<string, string>;
}

export function emptyAudit<Each>(): Audit<Each> {
  return { assertions: [], cutOff: [], atStart: {}, stored: {} };
}
