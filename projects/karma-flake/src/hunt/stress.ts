import { intersection, uniqBy } from 'lodash';
import { stressName, type Stress } from '../model/stress';
import { tryAlone } from './chance';
import { orderUpTo, type Failure } from '../findings/failures';
import type { FailureSearch } from './failure-search';
import { LONG_ORDER } from './trial-runner';

const RUNS = 4;

/**
 * The spec passed in an order, and failed in it under the condition. Blames the condition only
 * if the failure comes back with it and stays away without it. Throws `Varies`.
 */
export async function explainStress(
  inquiry: FailureSearch,
  stress: Stress,
  { run }: Failure,
): Promise<void> {
  const { spec, lab, verdict } = inquiry;
  if (inquiry.trials === 0) await tryAlone(inquiry);
  inquiry.tries('stress');
  const whole = orderUpTo(run, spec);
  const ownDescribe = intersection(whole, lab.suite.relativesOf(spec));
  // The verdict has one order, so further conditions are measured in the first one's.
  const orders = verdict.stress ? [verdict.order ?? whole] : [[spec], ownDescribe, whole];

  for (const order of uniqBy(orders, 'length')) {
    if ((await inquiry.observe(order)) !== 'passed') continue;
    const runs = order.length > LONG_ORDER ? 1 : RUNS;
    let failed = 0;
    for (let i = 0; i < runs; i++) {
      if ((await inquiry.experiment({ order, stress, watch: false })) === 'failed') failed++;
    }
    if (failed === 0) continue;
    // The rarer the failure, the longer it must stay away before the condition is blamed.
    for (let left = runs * (runs - failed + 1); left > 0; left--) await inquiry.repeat(order);
    const rate = { condition: stressName(stress), failed, runs };
    return inquiry.conclude('nondeterministic', {
      order,
      confirmed: true,
      stress: [...(verdict.stress ?? []), rate],
    });
  }
  if (verdict.verdict !== 'unexplained') return;
  const runs = 1 + (whole.length > LONG_ORDER ? 1 : RUNS);
  const once = { condition: stressName(stress), failed: 1, runs };
  inquiry.conclude('unexplained', { reason: 'not-reproduced', order: whole, stress: [once] });
}
