import { chunk, clamp, difference, groupBy, isEqual, map, max } from 'lodash';
import { orderUpTo, suspectsOf } from '../findings/failures';
import type { Outcome } from '../model/hunt';
import type { Run, SpecId, Verdict } from '../model/report';
import type { FailureSearch } from './failure-search';
import { unlessItVaries } from './nondeterminism';
import { waitForAll } from './trial-runner';

const SMALL_SUITE_REPEATS = 16;
/** From this size on a page loads slowly, so answers are repeated less. */
export const LARGE_SUITE = 1000;
const LARGE_SUITE_REPEATS = 10;
/** What a search among 3,000 specs may cost. A shorter one spends some of the rest on repeats. */
const TRIALS_PER_SPEC = 16;
/** No value that is drawn once per page makes a spec fail, pass and fail within one. */
const SWITCHED_REPEATS = 2;
/** An abort needs a page of its own, and often a new browser. */
const ABORT_REPEATS = 2;

/** Searches with the same culprits, which one page can test. */
export type CulpritGroup = [FailureSearch, ...FailureSearch[]];

/** One repeat: the verdict's order, perhaps without some of its culprits. */
interface Round {
  without: SpecId[];
  ownFilesOnly: boolean;
}

/** How often the answer must hold before it is confirmed. `all` are the searches of its hunt. */
export function repeatsFor(search: FailureSearch, all: readonly FailureSearch[]): number {
  const { failure, verdict, runner, trials } = search;
  if (failure.aborts) return failure.aborts === 'hang' ? 1 : ABORT_REPEATS;
  if (search.hasSwitchedInPage && verdict.proofs && !isInDoubt(search, all))
    return SWITCHED_REPEATS;
  if (runner.suite.specs.length < LARGE_SUITE) return SMALL_SUITE_REPEATS;
  if (verdict.culprits.length === 0 || isInDoubt(search, all)) return LARGE_SUITE_REPEATS;
  // Twice as many failures are twice as many chances of a wrong answer, which one repeat makes up for.
  const least = 1 + Math.floor(Math.log2(all.length));
  return clamp(verdict.proofs ? least : TRIALS_PER_SPEC - trials, least, LARGE_SUITE_REPEATS);
}

/** It may be chance, or it has no proof and a whole order went against it for no known reason. */
function isInDoubt(search: FailureSearch, all: readonly FailureSearch[]): boolean {
  const { spec, verdict, runner } = search;
  const goesAgainst = (run: Run): boolean => {
    const outcome = search.outcomeIn(run);
    if (outcome === 'unknown') return false;
    const hasEffect = outcome === expectedOutcome(verdict, []);
    const ranCulprits = difference(verdict.culprits, orderUpTo(run, spec)).length === 0;
    return ranCulprits ? !hasEffect : hasEffect && suspectsOf(run, spec).length === 0;
  };
  return (
    search.mayBeChance ||
    verdict.culprits.some((id) => runner.suite.namesakesOf(id).length > 0) ||
    all.some((other) => other.verdict.verdict === 'nondeterministic') ||
    (!verdict.proofs && search.runs.some(goesAgainst))
  );
}

/** Groups the specs of one top-level describe that have the same answer. */
export function groupByCulprits(searches: readonly FailureSearch[]): CulpritGroup[] {
  const groups = groupBy(searches, ({ verdict, spec, describe, ownFilesOnly }) => {
    const place = verdict.aborts ? spec : describe;
    const before = verdict.order?.slice(0, -1);
    return JSON.stringify([ownFilesOnly, verdict.verdict, verdict.files, before, place]);
  });
  return Object.values(groups) as CulpritGroup[];
}

/** The group's culprits, and then all its specs. */
export function orderOfGroup(group: CulpritGroup): SpecId[] {
  return group[0].runner.suite.keepTogether(group.flatMap(({ verdict }) => verdict.order ?? []));
}

/** Confirms each answer that holds in all its repeats. One whose outcome varies is replaced. */
export async function confirm(
  searches: FailureSearch[],
  repeatsOf: (search: FailureSearch) => number,
): Promise<void> {
  const open = searches.filter(
    ({ stage, verdict: { verdict, reason } }) =>
      stage !== 'done' && (verdict !== 'unexplained' || reason === 'load'),
  );
  await waitForAll(
    groupByCulprits(open).map((group) => confirmGroup(group, max(map(group, repeatsOf)))),
  );
}

async function confirmGroup(group: CulpritGroup, repeats = 1): Promise<void> {
  const [{ ownFilesOnly, verdict }] = group;
  const order = orderOfGroup(group);
  const rounds = roundsWithAllFiles(group);
  // Every other repeat leaves the culprits out, which exposes a coin that mostly falls one way.
  while (rounds.length < repeats)
    rounds.push({ without: rounds.length % 2 === 1 ? verdict.culprits : [], ownFilesOnly });
  const needOwnPage = new Set(verdict.aborts ? group : []);
  let holding: FailureSearch[] = group;
  for (const round of rounds) {
    holding = await repeatRound(round, holding as CulpritGroup, order, needOwnPage);
    if (holding.length === 0) return;
  }
  for (const search of holding) {
    search.verdict.confirmed = true;
    search.stage = 'done';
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
  needOwnPage: Set<FailureSearch>,
): Promise<FailureSearch[]> {
  const [{ runner, verdict }] = group;
  const expected = expectedOutcome(verdict, without);
  const specs = difference(order, without);
  const mayShare = group.some((search) => !needOwnPage.has(search));
  const page = mayShare ? await runner.share(specs, ownFilesOnly) : undefined;
  const holding: FailureSearch[] = [];
  for (const search of group) {
    const own = difference(search.verdict.order, without);
    await unlessItVaries(search, async () => {
      if (page && !page.isShared && isEqual(specs, own)) search.record(own, page.run, ownFilesOnly);
      // The page's other specs may be behind an unexpected outcome, so it is tried without them.
      if (page && !needOwnPage.has(search) && search.countTrial(page.run) !== expected)
        needOwnPage.add(search);
      const run = needOwnPage.has(search) && (await search.run(own, ownFilesOnly));
      if (!run || search.outcomeIn(run) === expected) holding.push(search);
    });
  }
  return holding;
}
