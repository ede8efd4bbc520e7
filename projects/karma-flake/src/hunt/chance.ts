import { clamp, min } from 'lodash';
import { type Run, hasFailed } from '../model/report';
import { Varies, type FailureSearch, type Tally } from './failure-search';
import { LONG_ORDER } from './trial-runner';
import type { Outcome } from '../model/hunt';
import { suspectsOf } from '../findings/failures';

const MAX_ENCORE = 19;
const TELLING_ENCORE = 6;
const ENCORE_TIME_MS = 3000;
const RATE_RUNS = 12;
const LONG_ORDER_RUNS = 3;

/** Runs the step. If the spec varies in one order, that becomes its verdict. */
export async function unlessItVaries(
  inquiry: FailureSearch,
  step: () => Promise<void>,
): Promise<void> {
  try {
    await step();
  } catch (error) {
    if (!(error instanceof Varies)) throw error;
    await measureRate(inquiry, error.tally);
  }
}

/**
 * A trial gives one bit, too little to tell a coin flip from a victim. So the spec also runs
 * many times over in its page, and fresh pages are spent only if those runs differ.
 */
export async function tryAlone(
  inquiry: FailureSearch,
  lean: boolean = inquiry.isLean,
): Promise<Outcome> {
  inquiry.tries('alone');
  const alone = [inquiry.spec];
  const encore = encoreFor(inquiry);
  const run = await inquiry.repeat(alone, { encore, lean });
  const [first, ...later] = run.results.filter(({ spec }) => spec === inquiry.spec).map(hasFailed);
  const erratic = new Set(later).size > 1;
  // A spec that changes state which it also reads differs once, after its first run.
  const differsOnce = later.length > 0 && later[0] !== first;
  inquiry.isSteady = later.length > 0 && !erratic && !differsOnce;
  inquiry.doubtful ||= erratic || (later.length < TELLING_ENCORE && !inquiry.failure.aborts);
  for (let left = erratic ? RATE_RUNS - 1 : differsOnce ? 2 : 0; left > 0; left--) {
    await inquiry.repeat(alone, { lean });
  }
  return inquiry.outcomeIn(run);
}

function encoreFor(inquiry: FailureSearch): number {
  return inquiry.failure.aborts ? 0 : runsWithin(ENCORE_TIME_MS, MAX_ENCORE, inquiry);
}

/** How often the spec can run in that time. */
export function runsWithin(
  ms: number,
  most: number,
  { failure, runs, spec }: FailureSearch,
): number {
  const durationIn = (run: Run): number | undefined =>
    run.results.find((result) => result.spec === spec)?.durationMs;
  const quickest = min([failure.run, ...runs].map(durationIn)) ?? 0;
  return clamp(Math.floor(ms / quickest), 0, most);
}

async function measureRate(
  inquiry: FailureSearch,
  { order, lean, outcomes }: Tally,
): Promise<void> {
  inquiry.tries('repeat');
  const costly = order.length > LONG_ORDER || inquiry.failure.aborts === 'hang';
  // What a detector saw is worth a hint only if the spec needs company to vary.
  const suspects = order.length > 1 ? suspectsOf(inquiry.failure.run, inquiry.spec) : [];
  for (;;) {
    const failed = outcomes.filter((outcome) => outcome === 'failed').length;
    inquiry.conclude('nondeterministic', {
      order,
      rate: { failed, runs: outcomes.length },
      confirmed: true,
      suspects: suspects.length > 0 ? suspects.slice(-1) : undefined,
    });
    if (outcomes.length >= (costly ? LONG_ORDER_RUNS : RATE_RUNS)) return;
    outcomes.push(await inquiry.experiment({ order, lean }));
  }
}
