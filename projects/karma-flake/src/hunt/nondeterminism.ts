// Specs whose outcome depends on chance, timing or the clock, and not on the order.
import { intersection, uniqBy } from 'lodash';
import { orderUpTo, suspectsOf } from '../findings/failures';
import type { Outcome } from '../model/hunt';
import { hasFailed, type Run, type SpecId, type Verdict } from '../model/report';
import { stressName, type Stress } from '../model/stress';
import { OutcomeVaries, type FailureSearch, type OrderRecord } from './failure-search';
import { LONG_ORDER } from './trial-runner';
import { REPEATS_MS } from '../model/trial';

const MAX_EXTRA_RUNS = 19;
/** Fewer extra runs than this can all agree by chance. */
const ENOUGH_EXTRA_RUNS = 6;

const RATE_RUNS = 12;
const SLOW_RATE_RUNS = 3;
const STRESS_RUNS = 4;

/** Runs the step. If the spec both passes and fails in one order, that becomes its verdict. */
export async function unlessItVaries(
  search: FailureSearch,
  step: () => Promise<unknown>,
): Promise<void> {
  try {
    await step();
  } catch (error) {
    if (!(error instanceof OutcomeVaries)) throw error;
    const { order } = error.record;
    const reason = whyOtherSpecsMayHaveRun(search, order);
    if (reason) search.conclude('unexplained', { reason, order });
    else await measureRate(search, error.record);
    search.stage = 'done';
  }
}

/** Two pages that ran different specs under one order may differ with no chance involved. */
function whyOtherSpecsMayHaveRun(search: FailureSearch, order: SpecId[]): Verdict['reason'] {
  const { suite } = search.runner;
  const listed = new Set(order);
  if (order.some((id) => search.missing.has(id))) return 'changing-titles';
  const isAmbiguous = (id: SpecId): boolean =>
    suite.namesakesOf(id).some((other) => id === search.spec || !listed.has(other));
  return order.some(isAmbiguous) ? 'same-titles' : undefined;
}

/**
 * One run cannot tell a coin flip from a victim, so the spec runs many times in its page. Further
 * pages are used only if those runs differ.
 */
export async function tryAlone(
  search: FailureSearch,
  ownFilesOnly = search.ownFilesOnly,
): Promise<Outcome> {
  const { spec, failure } = search;
  search.noteStep('alone');
  const extraRuns = failure.aborts ? 0 : search.runsWithin(REPEATS_MS, MAX_EXTRA_RUNS);
  const run = await search.run([spec], ownFilesOnly, extraRuns);
  const [first, ...later] = run.results.filter((result) => result.spec === spec).map(hasFailed);
  const isErratic = new Set(later).size > 1;
  // A spec that changes state which it also reads differs once, after its first run.
  const differsOnce = later.length > 0 && later[0] !== first;
  search.hasEverPassed ||= later.includes(false);
  search.isRepeatable = later.length > 0 && !isErratic && !differsOnce;
  search.mayBeChance ||= isErratic || (later.length < ENOUGH_EXTRA_RUNS && !failure.aborts);
  const morePages = isErratic ? RATE_RUNS - 1 : differsOnce ? 2 : 0;
  for (let i = 0; i < morePages; i++) await search.run([spec], ownFilesOnly);
  return search.outcomeIn(run);
}

async function measureRate(search: FailureSearch, record: OrderRecord): Promise<void> {
  const { order, ownFilesOnly, outcomes } = record;
  search.noteStep('repeat');
  const isSlow = order.length > LONG_ORDER || search.failure.aborts === 'hang';
  // A spec that varies even when it runs alone has no suspect.
  const suspects = order.length > 1 ? suspectsOf(search.failure.run, search.spec) : [];
  for (;;) {
    const failed = outcomes.filter((outcome) => outcome === 'failed').length;
    search.conclude('nondeterministic', {
      order,
      rate: { failed, runs: outcomes.length },
      confirmed: true,
      suspects: suspects.length > 0 ? suspects.slice(-1) : undefined,
    });
    if (outcomes.length >= (isSlow ? SLOW_RATE_RUNS : RATE_RUNS)) return;
    outcomes.push(await search.outcomeUnder({ order, ownFilesOnly }));
  }
}

/**
 * For a spec that passed in an order, and failed in it under the condition. Blames the condition
 * only if the failure comes back with it and stays away without it.
 */
export async function explainStress(
  search: FailureSearch,
  stress: Stress,
  failedRun: Run,
): Promise<void> {
  const { spec, runner, verdict } = search;
  if (search.trials === 0) await tryAlone(search);
  search.noteStep('stress');
  const condition = stressName(stress);
  const whole = orderUpTo(failedRun, spec);
  const ownDescribe = intersection(whole, runner.suite.neighboursOf(spec));
  // A verdict has one order, so further conditions are tried in the order of the first.
  const orders = verdict.stress ? [verdict.order ?? whole] : [[spec], ownDescribe, whole];
  let runs = 0;
  for (const order of uniqBy(orders, 'length')) {
    runs = order.length > LONG_ORDER ? 1 : STRESS_RUNS;
    if ((await search.outcomeOf(order)) !== 'passed') continue;
    let failed = 0;
    for (let i = 0; i < runs; i++) {
      if ((await search.outcomeUnder({ order, stress, watch: false })) === 'failed') failed++;
    }
    if (failed === 0) continue;
    // The rarer the failure, the longer it must stay away before the condition is blamed.
    for (let i = 0; i < runs * (runs - failed + 1); i++) await search.run(order);
    const rates = [...(verdict.stress ?? []), { condition, failed, runs }];
    return search.conclude('nondeterministic', { order, confirmed: true, stress: rates });
  }
  if (verdict.verdict !== 'unexplained') return;
  const rate = { condition, failed: 1, runs: runs + 1 };
  search.conclude('unexplained', { reason: 'not-reproduced', order: whole, stress: [rate] });
}
