import { chunk, clamp, difference, groupBy, isEqual, max, min, range } from 'lodash';
import { orderUpTo, suspectsOf } from '../findings/failures';
import type { Outcome } from '../model/hunt';
import type { SpecId, Verdict } from '../model/report';
import type { FailureSearch } from './failure-search';
import { unlessItVaries } from './nondeterminism';
import { waitForAll } from './trial-runner';

const SMALL_SUITE_REPEATS = 16;
/** From this size on a page loads slowly, so answers are repeated less. */
export const LARGE_SUITE = 1000;
const LARGE_SUITE_REPEATS = 10;
/** What a search among 3,000 specs may cost. A shorter one spends some of the rest on repeats. */
const TRIALS_PER_SPEC = 16;
/** An abort needs a page of its own, and often a new browser. */
const ABORT_REPEATS = 2;

/** How many repeats an answer should have had in all. */
export type Repeats = (search: FailureSearch) => number;

/** Searches with the same culprits, which one page can test. */
export type CulpritGroup = [FailureSearch, ...FailureSearch[]];

/** One repeat: the verdict's order, perhaps without some of its culprits. */
interface Round {
  without: SpecId[];
  ownFilesOnly: boolean;
}

/** In a large suite this is few, so that every spec has an answer before more time is spent. */
export function repeatsAtFirst(search: FailureSearch): number {
  const { failure, verdict, runner } = search;
  if (failure.aborts) return failure.aborts === 'hang' ? 1 : ABORT_REPEATS;
  if (runner.suite.specs.length < LARGE_SUITE) return SMALL_SUITE_REPEATS;
  const isSure = verdict.proofs ? !search.mayBeChance : !isInDoubt(search);
  return verdict.culprits.length > 0 && isSure ? 1 : LARGE_SUITE_REPEATS;
}

export function repeatsInTheEnd(search: FailureSearch): number {
  const { spec, repeats, trials, failure, verdict } = search;
  if (failure.aborts || verdict.proofs || repeatsAtFirst(search) > 1) return repeats;
  const wasSuspected = difference(verdict.culprits, suspectsOf(failure.run, spec)).length === 0;
  // A finding backs the answer up, unless undoing it changed nothing.
  if (wasSuspected) return search.hasFailedProof ? LARGE_SUITE_REPEATS : repeats;
  return clamp(repeats + TRIALS_PER_SPEC - trials, 1, LARGE_SUITE_REPEATS);
}

/** It may be chance, or a whole order went against the verdict and no finding says why. */
function isInDoubt(search: FailureSearch): boolean {
  const { spec, verdict } = search;
  const goesAgainst = search.runs.some((run) => {
    const outcome = search.outcomeIn(run);
    if (outcome === 'unknown') return false;
    const hasEffect = outcome === (verdict.verdict === 'victim' ? 'failed' : 'passed');
    const ranCulprits = difference(verdict.culprits, orderUpTo(run, spec)).length === 0;
    return ranCulprits ? !hasEffect : hasEffect && suspectsOf(run, spec).length === 0;
  });
  return search.mayBeChance || goesAgainst;
}

/** Groups the specs of one top-level describe that have the same answer. */
export function groupByCulprits(searches: readonly FailureSearch[]): CulpritGroup[] {
  const groups = groupBy(searches, ({ verdict, spec, runner, ownFilesOnly }) => {
    const place = verdict.aborts ? spec : runner.suite.describeOf(spec);
    const before = verdict.order?.slice(0, -1);
    return JSON.stringify([ownFilesOnly, verdict.verdict, verdict.files, before, place]);
  });
  return Object.values(groups) as CulpritGroup[];
}

/** The group's culprits, and then all its specs. */
export function orderOfGroup(group: CulpritGroup): SpecId[] {
  return group[0].runner.suite.keepTogether(group.flatMap(({ verdict }) => verdict.order ?? []));
}

/** Repeats each answer. One that does not hold turns into `nondeterministic`, or is unconfirmed. */
export async function confirm(searches: FailureSearch[], repeatsOf: Repeats): Promise<void> {
  const open = searches.filter((each) => canBeRepeated(each) && each.repeats < repeatsOf(each));
  await waitForAll(
    groupByCulprits(open).map((group) => confirmGroup(group, max(group.map(repeatsOf)))),
  );
}

function canBeRepeated({ isFinal, verdict: { verdict, reason } }: FailureSearch): boolean {
  if (isFinal) return false;
  return verdict !== 'nondeterministic' && (verdict !== 'unexplained' || reason === 'load');
}

async function confirmGroup(group: CulpritGroup, repeats = 1): Promise<void> {
  const [{ ownFilesOnly, verdict }] = group;
  const order = orderOfGroup(group);
  const done = min(group.map((search) => search.repeats)) ?? 0;
  const required = done > 0 ? [] : roundsWithAllFiles(group);
  // Every other repeat leaves the culprits out, which exposes a coin that mostly falls one way.
  const further = range(Math.min(done + required.length, repeats), repeats).map((round) => ({
    without: round % 2 === 1 ? verdict.culprits : [],
    ownFilesOnly,
  }));
  let holding: FailureSearch[] = group;
  for (const [index, round] of [...required, ...further].entries()) {
    holding = await repeatRound(round, holding as CulpritGroup, order);
    if (holding.length === 0) return;
    for (const search of holding) search.verdict.confirmed ||= index + 1 >= required.length;
  }
}

/** An answer that was found with fewer files must also show that each culprit is needed. */
function roundsWithAllFiles(group: CulpritGroup): Round[] {
  const [{ ownFilesOnly, verdict }] = group;
  const isShown = (without: SpecId[]): boolean =>
    group.every((search) => {
      const record = search.recordOf(difference(search.verdict.order, without), false);
      return record?.outcomes[0] === expectedOutcome(verdict, without);
    });
  const controls = ownFilesOnly ? waysToLeaveOut(verdict.culprits) : [];
  const open = controls.filter((without) => !isShown(without));
  return [[], ...open].map((without) => ({ without, ownFilesOnly: false }));
}

/** All the culprits, and each one by itself. */
export function waysToLeaveOut(culprits: SpecId[]): SpecId[][] {
  return culprits.length > 1 ? [culprits, ...chunk(culprits)] : chunk(culprits);
}

/** A victim passes when a culprit is left out, and a brittle spec fails. */
export function expectedOutcome({ verdict }: Verdict, without: SpecId[]): Outcome {
  return (verdict === 'brittle') === without.length > 0 ? 'failed' : 'passed';
}

/** Returns the searches whose answer held. */
async function repeatRound(
  { without, ownFilesOnly }: Round,
  group: CulpritGroup,
  order: SpecId[],
): Promise<FailureSearch[]> {
  const [{ runner, verdict }] = group;
  const expected = expectedOutcome(verdict, without);
  const specs = difference(order, without);
  const mayShare = !verdict.aborts && group.some(({ needsOwnPage }) => !needsOwnPage);
  const page = mayShare ? await runner.share(specs, ownFilesOnly) : undefined;
  const holding: FailureSearch[] = [];
  for (const search of group) {
    const own = difference(search.verdict.order, without);
    await unlessItVaries(search, async () => {
      search.repeats++;
      if (page && !page.isShared && isEqual(specs, own)) search.record(own, page.run, ownFilesOnly);
      // The page's other specs may be behind an unexpected outcome, so it is tried without them.
      search.needsOwnPage ||= !page || search.countTrial(page.run) !== expected;
      const run = search.needsOwnPage ? await search.run(own, ownFilesOnly) : undefined;
      if (run && search.outcomeIn(run) !== expected) search.verdict.confirmed = false;
      else holding.push(search);
    });
  }
  return holding;
}
