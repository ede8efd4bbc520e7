// How often an answer is repeated: more, the less there is to vouch for it.
import { clamp, difference } from 'lodash';
import { orderUpTo, suspectsOf } from '../findings/failures';
import type { FailureSearch } from './failure-search';
const SMALL_SUITE_REPEATS = 16;
const DOUBTFUL_REPEATS = 10;
/** From this size on a page loads slowly, so an answer that nothing casts doubt on gets fewer. */
const LARGE_SUITE = 1000;
/** What a search among 3,000 specs may cost. A shorter one spends some of the rest on repeats. */
const TRIALS_PER_SPEC = 16;
/** An abort needs a page of its own, and often a new browser. */
const ABORT_REPEATS = 2;

/** Before any proof. In a large suite, the other specs' answers come before further repeats. */
export function firstRepeats(inquiry: FailureSearch): number {
  const { failure, verdict } = inquiry;
  if (failure.aborts) return failure.aborts === 'hang' ? 1 : ABORT_REPEATS;
  if (!isLarge(inquiry)) return SMALL_SUITE_REPEATS;
  return verdict.culprits.length > 0 && isThrifty(inquiry) ? 1 : DOUBTFUL_REPEATS;
}

/** In all, once the proofs have been tried. */
export function finalRepeats(inquiry: FailureSearch): number {
  const { repeats, trials, resistedProof, failure } = inquiry;
  if (failure.aborts || !isThrifty(inquiry)) return repeats;
  // A finding vouched for the answer, unless undoing it then changed nothing.
  if (wasSuspected(inquiry)) return resistedProof ? DOUBTFUL_REPEATS : repeats;
  return clamp(repeats + TRIALS_PER_SPEC - trials, 1, DOUBTFUL_REPEATS);
}

function isThrifty(inquiry: FailureSearch): boolean {
  return isLarge(inquiry) && !inquiry.doubtful && !isContradicted(inquiry);
}

function isLarge({ lab }: FailureSearch): boolean {
  return lab.suite.specs.length >= LARGE_SUITE;
}

function wasSuspected({ failure, spec, verdict }: FailureSearch): boolean {
  return difference(verdict.culprits, suspectsOf(failure.run, spec)).length === 0;
}

/** Whether a whole order went otherwise than the verdict predicts, and no finding says why. */
function isContradicted(inquiry: FailureSearch): boolean {
  const { spec, verdict } = inquiry;
  const effect = verdict.verdict === 'victim' ? 'failed' : 'passed';
  return inquiry.runs.some((run) => {
    const outcome = inquiry.outcomeIn(run);
    if (outcome === 'unknown') return false;
    const order = orderUpTo(run, spec);
    return verdict.culprits.every((culprit) => order.includes(culprit))
      ? outcome !== effect
      : outcome === effect && suspectsOf(run, spec).length === 0;
  });
}
