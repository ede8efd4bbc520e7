// Many specs that failed in every order tried. Most are simply wrong, so they share their pages.
import {
  chunk,
  compact,
  countBy,
  difference,
  flatMap,
  groupBy,
  intersection,
  map,
  max,
  union,
  zip,
} from 'lodash';
import { isDeclaredOrder, orderOf } from '../findings/failures';
import type { Run, SpecId } from '../model/report';
import type { FailureSearch } from './failure-search';

/** Fewer than this get a page each. */
const MANY = 10;
/** The specs of one describe are spread over up to this many pages. */
const MAX_PAGES = 12;

type Searches = readonly FailureSearch[];

/** If they are many: the specs that have never passed, and fail again without the rest of the suite. */
export async function findAlwaysFailing(all: Searches): Promise<FailureSearch[]> {
  const never = all.filter(({ hasNeverPassed, failure }) => hasNeverPassed && !failure.aborts);
  if (never.length < MANY) return [];
  const failing = await stillFailing(inFailedOrder(never).reverse());
  // If most pass here, the few that are left are likely victims of those.
  return failing.length < MANY ? [] : failing;
}

/** Many in one describe may be a table of specs that break each other, which has one explanation. */
export function withTheirTables(alwaysFailing: Searches, all: Searches): FailureSearch[] {
  const counts = countBy(alwaysFailing, 'describe');
  return all.filter((each) => alwaysFailing.includes(each) || (counts[each.describe] ?? 0) >= MANY);
}

/** Concludes the search for those that fail apart from their describe, with it, and in each of `wholeOrders`. */
export async function concludeBroken(
  searches: Searches,
  wholeOrders: (() => Promise<Run[]>)[],
): Promise<void> {
  let failing = await failingWithNeighbours(await failingApart(searches));
  for (const runOrder of wholeOrders) {
    for (const search of failing) search.noteStep('orders');
    const runs = failing.length > 0 ? await runOrder() : [];
    failing = failing.filter((search) => !runs.some((run) => search.outcomeIn(run) === 'passed'));
  }
  for (const search of failing) search.concludeAlwaysFailing();
}

async function failingApart(searches: Searches): Promise<FailureSearch[]> {
  const describes = groupBy(inFailedOrder(searches), 'describe');
  const pageCount = Math.min(max(map(describes, 'length')) ?? 0, MAX_PAGES);
  const pages = zip(...flatMap(describes, (specs) => chunk(specs, pageCount))).map(compact);
  let left = [...searches];
  for (const search of searches) search.noteStep('alone');
  for (const planned of pages) {
    const page = intersection(planned, left);
    const failing = await stillFailing(page);
    // A spec that passed may have broken those after it, so they are tried without it.
    const again = failing.length < page.length ? await stillFailing(failing) : failing;
    // If another passes then, these specs break each other, and so may the rest of its describe.
    const relatives = difference(failing, again).flatMap((each) => describes[each.describe] ?? []);
    left = difference(left, relatives.length > 0 ? page : difference(page, failing), relatives);
  }
  return left;
}

/** A brittle spec most likely passes as its author declared it, unless that is where it failed. */
async function failingWithNeighbours(searches: Searches): Promise<FailureSearch[]> {
  const [first] = searches;
  if (!first) return [];
  const { suite } = first.runner;
  const declared = suite.keepTogether(
    union(...searches.map(({ spec }) => suite.neighboursOf(spec))),
  );
  const order = isDeclaredOrder(first.failure.run) ? declared.reverse() : declared;
  const run = await first.runner.run({ order, watch: false });
  for (const search of searches) search.noteStep('describe');
  return searches.filter((search) => search.countTrial(run) === 'failed');
}

async function stillFailing(searches: Searches): Promise<FailureSearch[]> {
  const [first] = searches;
  if (!first) return [];
  const order = first.runner.suite.keepTogether(map(searches, 'spec'));
  const run = await first.runner.run({ order, ownFilesOnly: true, watch: false });
  for (const search of searches) search.messageAlone = search.resultIn(run)?.failure;
  return searches.filter((search) => search.countTrial(run) === 'failed' && search.failsAlike(run));
}

function inFailedOrder(searches: Searches): FailureSearch[] {
  const order: SpecId[] = searches[0] ? orderOf(searches[0].failure.run) : [];
  const positions = new Map(order.map((spec, position) => [spec, position]));
  return searches.toSorted((a, b) => (positions.get(a.spec) ?? 0) - (positions.get(b.spec) ?? 0));
}
