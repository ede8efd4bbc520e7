import { chunk, difference, groupBy, intersection, uniqBy } from 'lodash';
import { suspectsOf } from '../findings/failures';
import { hasFailed, type Run, type SpecId } from '../model/report';
import type { FailureSearch } from './failure-search';
import { bisect, minimise, type Holds } from './minimise';
import { atMostAtOnce } from './trial-runner';

const MAX_CULPRITS = 6;
const MAX_KNOWN_TRIED = 3;
/** Fewer specs than this are as quick to bisect as to scan. */
const MIN_SCANNED_SPECS = 50;
/** A scan with fewer checks than this narrows the search too little to be worth its page. */
const MIN_CHECKS = 4;
const CHECKS_MS = 5000;

/** Specs after which a spec had another outcome than it has alone. */
export interface Candidates {
  before: SpecId[];
  outcome: 'passed' | 'failed';
  /** The whole run that they are from, whose findings name suspects. */
  run?: Run;
}

/** Finds the smallest set of earlier specs that decides a spec's outcome. */
export class CulpritSearch {
  /** Latest first. */
  private readonly solved: { outcome: string; culprits: SpecId[] }[] = [];
  /** Searches of the whole suite cannot share pages. In turn, each can use what the last found. */
  private readonly inTurn = atMostAtOnce(1);

  /** Undefined when no small set was found. */
  async find(search: FailureSearch, among: Candidates): Promise<SpecId[] | undefined> {
    const culprits =
      (await this.amongSuspects(search, among)) ??
      (await inOwnDescribe(search, among)) ??
      (search.pages === 'shared'
        ? undefined
        : await this.inTurn(() => this.inTheRest(search, among)));
    if (culprits) this.solved.unshift({ outcome: among.outcome, culprits });
    return culprits;
  }

  private async amongSuspects(search: FailureSearch, among: Candidates): Found {
    const suspects = among.run ? suspectsOf(among.run, search.spec) : [];
    const known = this.knownCulprits(among);
    const knownSuspects = known.filter((set) => intersection(set, suspects).length > 0);
    const hint = intersection(among.before, search.hint);
    const sets = [hint, ...knownSuspects.slice(0, 1), suspects.slice(-1), ...known, suspects];
    for (const set of uniqBy(sets, String).filter(({ length }) => length > 0)) {
      search.noteStep('suspects');
      const culprits = await within(set, search, among);
      if (culprits) return culprits;
    }
    return undefined;
  }

  private async inTheRest(search: FailureSearch, among: Candidates): Found {
    const { spec, runner, ownFilesOnly } = search;
    // If loading the other files is enough to give the outcome, no spec is the culprit.
    if (ownFilesOnly && (await search.outcomeOf([spec], false)) === among.outcome) return undefined;
    search.noteStep('rest');
    const holds = inOwnPage(search, among);
    for (const set of this.knownCulprits(among)) {
      if (await holds(set)) return minimise(set, holds);
    }
    const rest = difference(among.before, runner.suite.neighboursOf(spec));
    const single = await bisect((await scan(rest, search, among)) ?? rest, holds);
    return (await holds(single)) ? single : minimiseWholeOrder(search, among);
  }

  /** The latest answers of other searches that this one could have too. */
  private knownCulprits({ before, outcome }: Candidates): SpecId[][] {
    const sets = this.solved
      .filter((each) => each.outcome === outcome && difference(each.culprits, before).length === 0)
      .map(({ culprits }) => intersection(before, culprits));
    return uniqBy(sets, String).slice(0, MAX_KNOWN_TRIED);
  }
}

type Found = Promise<SpecId[] | undefined>;

async function inOwnDescribe(search: FailureSearch, among: Candidates): Found {
  const neighbours = intersection(among.before, search.runner.suite.neighboursOf(search.spec));
  if (neighbours.length === 0) return undefined;
  search.noteStep('describe');
  const culprits = await within(neighbours, search, among);
  // A shared page may have hidden the effect, and the search that comes next is costly.
  if (culprits || !(await inOwnPage(search, among)(neighbours))) return culprits;
  return minimiseWholeOrder(search, among);
}

/** Narrows the set down in shared pages, and checks the answer in a page of its own. */
async function within(set: SpecId[], search: FailureSearch, among: Candidates): Found {
  const holds = inOwnPage(search, among);
  const seemsToHold: Holds<SpecId> = async (subset) =>
    (await search.likelyOutcomeOf([...subset, search.spec])) === among.outcome;
  if (!(await seemsToHold(set))) return undefined;
  const single = await bisect(set, seemsToHold);
  if (await holds(single)) return single;
  return (await holds(set)) ? minimiseWholeOrder(search, among) : undefined;
}

/**
 * Runs the specs in one page, and the failed spec after each of their describes, until it has the
 * outcome. Returns the specs that ran just before that, where a bisection would take a dozen pages.
 * It is only a guide, since the failed spec's own runs may change what follows.
 */
async function scan(specs: SpecId[], search: FailureSearch, { outcome }: Candidates): Found {
  const { spec, runner, isRepeatable, ownFilesOnly } = search;
  const describes = Object.values(groupBy(specs, (id) => runner.suite.describeOf(id)));
  const checks = search.runsWithin(CHECKS_MS, describes.length);
  if (!isRepeatable || specs.length < MIN_SCANNED_SPECS || checks < MIN_CHECKS) return undefined;
  const blocks = chunk(describes, Math.ceil(describes.length / checks)).map((each) => each.flat());
  const order = blocks.flatMap((block) => [...block, spec]);
  const run = await runner.run({ order, until: outcome, ownFilesOnly, watch: false });
  search.countTrial(run);
  const own = run.results.filter((result) => result.spec === spec);
  return blocks[own.findIndex((result) => hasFailed(result) === (outcome === 'failed'))];
}

/** For when no single spec is enough: several are needed, or chance misled the bisection. */
async function minimiseWholeOrder(search: FailureSearch, among: Candidates): Found {
  const order = search.shortestOrder(among.outcome) ?? [...among.before, search.spec];
  search.mayBeChance = true;
  search.noteStep('repeat');
  if (search.outcomeIn(await search.run(order)) !== among.outcome) return undefined;
  return minimise(order.slice(0, -1), inOwnPage(search, among), MAX_CULPRITS);
}

function inOwnPage(search: FailureSearch, { outcome }: Candidates): Holds<SpecId> {
  return async (subset) => (await search.outcomeOf([...subset, search.spec])) === outcome;
}
