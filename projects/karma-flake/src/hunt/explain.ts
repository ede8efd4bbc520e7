import { difference } from 'lodash';
import type { Run, SpecId } from '../model/report';
import { tryAlone } from './chance';
import { orderUpTo, suspectsOf } from '../findings/failures';
import type { FailureSearch } from './failure-search';
import { bisect, minimise } from './minimise';
import { findLateCulprit, type CulpritSearch, type Lead } from './culprit-search';
const REPEATS_WITHOUT_AN_ANSWER = 3;

export interface Tools {
  search: CulpritSearch;
  /** The declared order and its reverse, which put every spec before and after every other. */
  coveringRuns: (() => Promise<Run[]>)[];
  /** So many specs have failed that even their first trials are lean. */
  isCrowded: boolean;
}

/** Gives a verdict that still has to be confirmed; in lean pages, perhaps none. Throws `Varies`. */
export async function explain(inquiry: FailureSearch, tools: Tools): Promise<void> {
  const { run } = inquiry.failure;
  const isReproduced = inquiry.runs.includes(run);
  const startsLean = inquiry.isLean && tools.isCrowded && isReproduced;
  const alone = await tryAlone(inquiry, startsLean);
  inquiry.isLean &&= isReproduced && (startsLean || alone === 'passed');
  for (const whole of inquiry.runs) {
    const order = orderUpTo(whole, inquiry.spec);
    // Whether a late error aborts a run also depends on the specs that follow.
    if (inquiry.failure.lingerMs && whole !== run) continue;
    if (order.length > 0) inquiry.record(order, whole, false);
  }
  if (alone === 'failed') return explainFailingAlone(inquiry, tools);
  if (alone === 'unknown' && inquiry.isLean) return;
  if (alone === 'unknown' || !isReproduced) return tryToReproduce(inquiry);

  const late = await findLateCulprit(inquiry);
  if (late) return inquiry.conclude('victim', late);
  const before = orderUpTo(run, inquiry.spec).slice(0, -1);
  await follow({ before, outcome: 'failed', run }, inquiry, tools);
}

async function follow(lead: Lead, inquiry: FailureSearch, { search }: Tools): Promise<void> {
  const culprits = await search.find(inquiry, lead);
  if (culprits) {
    const verdict = lead.outcome === 'failed' ? 'victim' : 'brittle';
    return inquiry.conclude(verdict, { culprits, order: [...culprits, inquiry.spec] });
  }
  if (inquiry.isLean) return;
  const order = inquiry.shortest(lead.outcome) ?? [inquiry.spec];
  for (let i = 0; i < REPEATS_WITHOUT_AN_ANSWER; i++) await inquiry.repeat(order);
  const suspects = suspectsOf(inquiry.failure.run, inquiry.spec).slice(-1);
  inquiry.conclude('unexplained', { reason: 'many-culprits', order, suspects });
}

/** It failed in a recorded run, and passed when that order ran here. */
async function tryToReproduce(inquiry: FailureSearch): Promise<void> {
  const { order = [] } = inquiry.verdict;
  inquiry.tries('repeat');
  for (let i = 0; i < REPEATS_WITHOUT_AN_ANSWER; i++) await inquiry.repeat(order);
  inquiry.conclude('unexplained', { reason: 'not-reproduced', order });
}

async function explainFailingAlone(inquiry: FailureSearch, tools: Tools): Promise<void> {
  const alone = [inquiry.spec];
  const { aborts } = inquiry.failure;
  // Each try of a hang costs half a minute and a browser. And a whole order, which does not wait
  // after the spec, may pass only because its late error had no time to show.
  const lead = aborts
    ? aborts !== 'hang' && (await findPassingRelatives(inquiry))
    : await findPassingOrder(inquiry, tools);
  if (lead) return follow(lead, inquiry, tools);
  if (!aborts) {
    // A spec that fails nine times in ten often gets through one page with no pass.
    for (let i = 0; i < 2; i++) await tryAlone(inquiry);
    // It has just failed with no other file loaded, if its pages are lean.
    const files = inquiry.isLean ? undefined : await findPollutingFiles(inquiry);
    if (files) {
      return inquiry.conclude('unexplained', { reason: 'load', files, order: alone });
    }
  }
  inquiry.conclude('broken', { order: alone });
}

async function findPassingOrder(inquiry: FailureSearch, tools: Tools): Promise<Lead | undefined> {
  const { spec } = inquiry;
  const leadIn = (runs: readonly Run[]): Lead | undefined => {
    const run = runs.find((each) => inquiry.outcomeIn(each) === 'passed');
    if (!run) return undefined;
    const order = orderUpTo(run, spec);
    inquiry.record(order, run, false);
    return { before: order.slice(0, -1), outcome: 'passed', run };
  };
  const near = leadIn(inquiry.runs) ?? (await findPassingRelatives(inquiry));
  if (near) return near;
  inquiry.tries('orders');
  for (const runs of tools.coveringRuns) {
    const lead = leadIn(await runs());
    if (lead) return lead;
  }
  return undefined;
}

async function findPassingRelatives(inquiry: FailureSearch): Promise<Lead | undefined> {
  const { spec, lab } = inquiry;
  const relatives = lab.suite.relativesOf(spec);
  const declared = relatives.slice(0, relatives.indexOf(spec) + 1);
  for (const order of [declared, lab.suite.endingWith(spec, relatives)]) {
    if (order.length > 1) inquiry.tries('describe');
    if ((await inquiry.glance(order)) === 'passed' && (await inquiry.observe(order)) === 'passed') {
      return { before: order.slice(0, -1), outcome: 'passed' };
    }
  }
  return undefined;
}

/** Code outside `it` and the hooks runs when its file loads, whichever specs are chosen. */
async function findPollutingFiles(inquiry: FailureSearch): Promise<string[] | undefined> {
  const { spec, lab } = inquiry;
  const others = lab.suite.filesBeside([spec]);
  if (lab.suite.get(spec)?.file === undefined || others.length === 0) return undefined;
  inquiry.tries('files');
  const order: SpecId[] = [spec];
  // A file that the spec needs may be missing too, so only a pass with none says anything.
  const failsWith = async (files: string[]): Promise<boolean> =>
    (await inquiry.experiment({ order, withoutFiles: difference(others, files) })) === 'failed';
  const passesWithNone = async (): Promise<boolean> =>
    (await inquiry.experiment({ order, withoutFiles: others })) === 'passed';
  if (!(await passesWithNone())) return undefined;

  // A spec that nearly always fails can pass by chance.
  for (let i = 0; i < REPEATS_WITHOUT_AN_ANSWER; i++) {
    await inquiry.repeat(order);
    if (!(await passesWithNone())) return undefined;
  }
  const single = await bisect(others, failsWith);
  return (await failsWith(single)) ? single : minimise(others, failsWith);
}
