import { difference } from 'lodash';
import { isDeclaredOrder, isLate, orderUpTo, suspectsOf } from '../findings/failures';
import type { Outcome } from '../model/hunt';
import type { Result, Run, Verdict } from '../model/report';
import { count } from '../model/text';
import type { Candidates, CulpritSearch } from './culprit-search';
import type { FailureSearch } from './failure-search';
import { bisect, minimise } from './minimise';
import { tryAlone } from './nondeterminism';

const LAST_REPEATS = 3;
/** What a spec that is simply wrong may cost a test run. */
const QUICK_TRIALS = 3;

/** What the searches of one hunt have in common. */
export interface SearchContext {
  culpritSearch: CulpritSearch;
  /** The declared order and its reverse, which put every spec before and after every other. */
  bothWays: (() => Promise<Run[]>)[];
  /** Even a spec's first trial loads only its own file. */
  startsWithOwnFile: boolean;
  /** A test run is waiting for the answers, so a spec that is simply wrong gets few trials. */
  isQuick: boolean;
}

/** Gives the spec a verdict that is not confirmed yet. Short of `all-files`, it may give none. */
export async function explain(search: FailureSearch, context: SearchContext): Promise<void> {
  const { run, lingerMs } = search.failure;
  const isReproduced = search.runs.includes(run);
  const hasFailedRetries = isReproduced && recordRetries(search) === 'failed';
  const startsWithOwnFile =
    context.startsWithOwnFile && search.ownFilesOnly && isReproduced && !hasFailedRetries;
  search.noteStep('alone');
  const firstTry = (): Promise<Outcome> =>
    search.pages === 'shared'
      ? search.outcomeOf([search.spec])
      : tryAlone(search, startsWithOwnFile);
  const alone = hasFailedRetries ? 'failed' : await firstTry();
  if (!isReproduced || (!startsWithOwnFile && alone !== 'passed')) search.pages = 'all-files';
  for (const whole of search.runs) {
    const order = orderUpTo(whole, search.spec);
    // Whether a late error aborts a run also depends on the specs that follow.
    if (order.length > 0 && (!lingerMs || whole === run)) search.record(order, whole, false);
  }
  if (alone === 'failed') return explainFailingAlone(search, context);
  if (alone === 'unknown' && search.ownFilesOnly) return;
  if (!isReproduced) return giveUp(search, 'not-reproduced');
  if (alone === 'unknown') return giveUp(search, 'no-result-alone');
  if (await blameLateWork(search)) return;
  const before = orderUpTo(run, search.spec).slice(0, -1);
  await findCulprits(search, { before, outcome: 'failed', run }, context);
}

/** Checks an answer from shared pages that has no proof, and searches again if it must. */
export async function explainInOwnPages(
  search: FailureSearch,
  context: SearchContext,
): Promise<void> {
  const { verdict, culprits, order = [] } = search.verdict;
  const [alone, after] = verdict === 'victim' ? ['passed', 'failed'] : ['failed', 'passed'];
  search.pages = 'own-files';
  const holds =
    culprits.length === 1 &&
    (await tryAlone(search)) === alone &&
    search.outcomeIn(await search.run(order)) === after;
  if (holds) return;
  search.startOver('own-files');
  await explain(search, context);
}

/** Repeats the order first, which gives chance a way to show. */
async function giveUp(
  search: FailureSearch,
  reason: Verdict['reason'],
  order = search.verdict.order ?? [],
): Promise<void> {
  search.noteStep('repeat');
  for (let i = 0; i < LAST_REPEATS; i++) await search.run(order);
  const { spec, failure, missing, runner } = search;
  const isAboutTitles = reason === 'no-result-alone' ? missing.has(spec) : missing.size > 0;
  const gone = orderUpTo(failure.run, spec).filter((id) => !runner.suite.get(id)).length;
  search.conclude('unexplained', {
    reason: isAboutTitles ? 'changing-titles' : reason,
    order,
    suspects: reason === 'many-culprits' ? suspectsOf(failure.run, spec).slice(-1) : undefined,
    note:
      gone > 0 ? `${count(gone, 'spec')} before it could not run: removed, or renamed.` : undefined,
  });
}

/** Each retry ran the spec alone in a page with all files. Returns the outcome of the last. */
function recordRetries(search: FailureSearch): Outcome {
  const { spec, result, failure } = search;
  if (!result || failure.aborts) return 'unknown';
  const retries: Result[] = (result.retryFailures ?? []).map((message) => ({
    spec,
    status: 'failed',
    failure: message,
  }));
  if (result.status === 'flaky') retries.push({ spec, status: 'passed' });
  if (search.recordOf([spec], false)) return 'unknown';
  for (const retry of retries) {
    search.record([spec], { seed: null, complete: true, results: [retry], findings: [] }, false);
  }
  return search.recordOf([spec], false)?.outcomes[0] ?? 'unknown';
}

async function findCulprits(
  search: FailureSearch,
  among: Candidates,
  { culpritSearch }: SearchContext,
): Promise<void> {
  const culprits = await culpritSearch.find(search, among);
  if (culprits) {
    const verdict = among.outcome === 'failed' ? 'victim' : 'brittle';
    return search.conclude(verdict, { culprits, order: [...culprits, search.spec] });
  }
  if (!search.ownFilesOnly)
    await giveUp(search, 'many-culprits', search.shortestOrder(among.outcome) ?? [search.spec]);
}

/**
 * Work that throws after its spec hits whichever spec runs at that moment. The specs between the
 * two only pass the time: they stay in the order, and are no culprits.
 */
async function blameLateWork(search: FailureSearch): Promise<boolean> {
  const { spec, failure } = search;
  const owner = suspectsOf(failure.run, spec, isLate).at(-1);
  if (owner === undefined) return false;
  search.noteStep('suspects');
  const whole = orderUpTo(failure.run, spec);
  for (const order of [[owner, spec], whole.slice(whole.indexOf(owner))]) {
    if ((await search.outcomeOf(order)) !== 'failed') continue;
    if ((await search.outcomeOf(order.slice(1))) !== 'passed') continue;
    search.conclude('victim', { culprits: [owner], order });
    return true;
  }
  // Unless the late error is its own, the failure depends on timing. A repeat may show that before
  // a long search is spent on it.
  if (failure.aborts !== 'error') await search.run(whole);
  return false;
}

async function explainFailingAlone(search: FailureSearch, context: SearchContext): Promise<void> {
  const order = [search.spec];
  const { aborts } = search.failure;
  // Each try of a hang costs half a minute and a browser. And a whole order, which does not wait
  // after the spec, may pass only because its late error had no time to show.
  const passing = aborts
    ? aborts !== 'hang' && (await findPassingNeighbours(search))
    : await findPassingOrder(search, context);
  if (passing) return findCulprits(search, passing, context);
  if (aborts) return search.conclude('broken', { order });
  if (search.pages === 'shared') return;
  if (context.isQuick && (await failsWithOwnFile(search))) return search.concludeAlwaysFailing();
  if (context.isQuick && search.ownFilesOnly) return;
  // A spec that fails nine times in ten often gets through one page with no pass.
  for (let i = 0; i < 2; i++) await tryAlone(search);
  const files = search.ownFilesOnly ? undefined : await findPollutingFiles(search);
  if (files) search.conclude('unexplained', { reason: 'load', files, order });
  else search.conclude('broken', { order });
}

async function failsWithOwnFile(search: FailureSearch): Promise<boolean> {
  const order = [search.spec];
  if (search.runner.suite.otherFiles(order).length === 0) return true;
  if ((await search.outcomeOf(order, true)) !== 'failed') return false;
  // With all files it has failed alone too, so a new message here is no reason for doubt.
  return !search.ownFilesOnly || (search.recordOf(order)?.failsAlike ?? false);
}

async function findPassingOrder(
  search: FailureSearch,
  { bothWays, isQuick }: SearchContext,
): Promise<Candidates | undefined> {
  const passingIn = (runs: readonly Run[]): Candidates | undefined => {
    const run = runs.find((each) => search.outcomeIn(each) === 'passed');
    if (!run) return undefined;
    const order = orderUpTo(run, search.spec);
    search.record(order, run, false);
    return { before: order.slice(0, -1), outcome: 'passed', run };
  };
  let passing =
    passingIn(search.runs) ??
    (await findPassingNeighbours(
      search,
      isQuick && !search.hasEverPassed ? QUICK_TRIALS : Infinity,
    ));
  if (search.pages === 'shared') return passing;
  if (!passing && bothWays.length > 0) search.noteStep('orders');
  for (const runs of bothWays) passing ??= passingIn(await runs());
  return passing;
}

async function findPassingNeighbours(
  search: FailureSearch,
  maxTrials = Infinity,
): Promise<Candidates | undefined> {
  const { spec, runner, failure } = search;
  const neighbours = runner.suite.neighboursOf(spec);
  const declared = neighbours.slice(0, neighbours.indexOf(spec) + 1);
  const orders = [declared, runner.suite.endingWith(spec, neighbours)];
  for (const order of isDeclaredOrder(failure.run) ? orders.reverse() : orders) {
    if (search.trials >= maxTrials) break;
    if (order.length > 1) search.noteStep('describe');
    if ((await search.likelyOutcomeOf(order)) !== 'passed') continue;
    const outcome = await search.outcomeOf(order);
    if (outcome === 'passed') return { before: order.slice(0, -1), outcome };
  }
  return undefined;
}

/** Code outside `it` and the hooks runs when its file loads, whichever specs are chosen. */
async function findPollutingFiles(search: FailureSearch): Promise<string[] | undefined> {
  const { spec, runner } = search;
  const others = runner.suite.otherFiles([spec]);
  if (runner.suite.get(spec)?.file === undefined || others.length === 0) return undefined;
  search.noteStep('files');
  const outcomeWith = (files: string[]): Promise<Outcome> =>
    search.outcomeUnder({ order: [spec], withoutFiles: difference(others, files) });
  // The spec may need one of the files, so only a pass without them all shows anything. That is
  // repeated, since a spec that nearly always fails can pass by chance.
  for (let i = 0; i <= LAST_REPEATS; i++) {
    if (i > 0) await search.run([spec]);
    if ((await outcomeWith([])) !== 'passed') return undefined;
  }
  const failsWith = async (files: string[]): Promise<boolean> =>
    (await outcomeWith(files)) === 'failed';
  const single = await bisect(others, failsWith);
  return (await failsWith(single)) ? single : minimise(others, failsWith);
}
