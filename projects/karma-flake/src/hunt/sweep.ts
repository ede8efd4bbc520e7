import { chunk, groupBy } from 'lodash';
import { type SpecId, hasFailed } from '../model/report';
import { runsWithin } from './chance';
import type { FailureSearch } from './failure-search';
import type { Outcome } from '../model/hunt';

/** Fewer specs than this are as quick to bisect. */
const MIN_SPECS = 50;
const PROBE_TIME_MS = 5000;
/** With fewer probes than this, a sweep narrows too little to be worth its page. */
const MIN_PROBES = 4;

/**
 * Runs the earlier specs in one page, and the spec itself after each of their describes, until it
 * has the outcome. Returns the specs that ran just before that. A bisection would run all of them
 * over a dozen pages. It is only a guide, since the spec's own runs may change what follows.
 */
export async function sweep(
  inquiry: FailureSearch,
  before: SpecId[],
  outcome: Outcome,
): Promise<SpecId[] | undefined> {
  const { spec, lab, isSteady, isLean } = inquiry;
  const describes = Object.values(groupBy(before, (id) => lab.suite.describeOf(id)));
  const probes = runsWithin(PROBE_TIME_MS, describes.length, inquiry);
  if (!isSteady || before.length < MIN_SPECS || probes < MIN_PROBES || outcome === 'unknown') {
    return undefined;
  }
  const blocks = chunk(describes, Math.ceil(describes.length / probes)).map((each) => each.flat());
  const order = blocks.flatMap((block) => [...block, spec]);
  const run = await lab.run({ order, until: outcome, lean: isLean, watch: false });
  inquiry.read(run);
  const own = run.results.filter((result) => result.spec === spec);
  return blocks[own.findIndex((result) => hasFailed(result) === (outcome === 'failed'))];
}
