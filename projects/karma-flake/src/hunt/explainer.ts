import { groupBy, intersection, memoize, minBy, reject, times } from 'lodash';
import { orderUpTo } from '../findings/failures';
import { isFinal, type Emit } from '../model/hunt';
import { BulkSearch } from './bulk';
import { confirm, groupByCulprits, repeatsFor, type CulpritGroup } from './confirm';
import { explain, explainInOwnPages, type SearchContext } from './explain';
import type { FailureSearch } from './failure-search';
import { unlessItVaries } from './nondeterminism';
import { blameFiles } from './proof/guilty-files';
import { prove } from './proof/prove';
import { waitForAll } from './trial-runner';

/** Enough to fill shared pages. A red run takes fewer, so that some are through when its time is up. */
const DESCRIBES_AT_ONCE = 24;
/** Enough for a culprit in the spec's own describe, its proof and its repeats. */
const HEAD_START_PAGES = 20;

/** Takes failed specs through their search, their proof and their repeats. */
export class Explainer {
  private done = 0;
  private readonly announced = new Set<FailureSearch>();

  constructor(
    private readonly context: SearchContext,
    private readonly searches: readonly FailureSearch[],
    /** How often the user wants each answer repeated. */
    private readonly askedRepeats: number | undefined,
    private readonly emit: Emit,
  ) {}

  /** Describes go side by side and share pages. Within one, each spec learns from the last. */
  async explainAll(all: FailureSearch[]): Promise<void> {
    const bulk = new BulkSearch(all, this.askedRepeats, (verdict, specs) => {
      for (const each of specs) this.announced.add(each);
      this.emit({ type: 'verdict', verdict, others: specs.length - 1 });
    });
    const search = memoize(async (each: FailureSearch, isFirst = false): Promise<void> => {
      await bulk.explain(each, async () => {
        await explain(each, this.context);
        // The next specs of its describe, and any with the same culprit, can learn from it.
        if (each.pages === 'shared' && each.verdict.culprits.length === 0)
          await explainInOwnPages(each, this.context);
      });
      // A spec that aborts whole runs matters most, and shares no page with the others anyway.
      if (isFirst || each.failure.aborts) await this.finish([each]);
      this.advance(1);
    });
    const first = this.context.isQuick && this.done === 0 ? quickestOf(all) : undefined;
    // Someone is waiting for the first answer, so one spec has the browser to itself for a while.
    if (first) await Promise.race([search(first, true), first.runner.afterPages(HEAD_START_PAGES)]);

    const describes = Object.values(groupBy(all, 'describe'));
    const { isQuick } = this.context;
    const work = async (): Promise<void> => {
      for (let searches = describes.shift(); searches; searches = describes.shift()) {
        for (const each of searches) await search(each);
        await bulk.whenIdle();
        // The repeats of a culprit with many victims would spoil the other searches' pages.
        await this.finish(reject(searches, bulk.isCommon));
      }
    };
    await waitForAll(times(isQuick ? DESCRIBES_AT_ONCE / 3 : DESCRIBES_AT_ONCE, work));
    await this.finish(all);
  }

  /** Reports that so many more specs have had their turn. */
  advance(specs: number): void {
    const total = this.searches.length;
    this.done += specs;
    if (specs > 0 || (this.done === 0 && total > 0))
      this.emit({ type: 'progress', phase: 'explain', done: this.done, total });
  }

  /** Proves and repeats each answer. One that does not hold is sought again in costlier pages. */
  private async finish(searches: FailureSearch[]): Promise<void> {
    const open = (): FailureSearch[] => searches.filter(({ stage }) => stage !== 'done');
    await proveEach(searches);
    for (const search of open().filter(({ pages }) => pages === 'shared')) {
      if (search.verdict.proofs) search.pages = 'own-files';
      else await unlessItVaries(search, () => explainInOwnPages(search, this.context));
    }
    await this.proveAndConfirm(open());
    const misled = open().filter(({ ownFilesOnly }) => ownFilesOnly);
    for (const search of misled) {
      search.startOver('all-files');
      search.mayBeChance = true;
      await unlessItVaries(search, () => explain(search, this.context));
    }
    await this.proveAndConfirm(misled);
    for (const search of searches) {
      search.stage = 'done';
      if (this.announced.has(search) || !isFinal(search.verdict)) continue;
      this.announced.add(search);
      this.emit({ type: 'verdict', verdict: search.reported });
    }
  }

  private async proveAndConfirm(searches: FailureSearch[]): Promise<void> {
    await proveEach(searches);
    await confirm(searches, (search) => this.askedRepeats ?? repeatsFor(search, this.searches));
  }
}

async function proveEach(searches: FailureSearch[]): Promise<void> {
  const open = searches.filter(
    ({ verdict, stage }) => verdict.culprits.length > 0 && stage === 'searching',
  );
  for (const search of open) search.stage = 'examined';
  const proveGroup = async (group: CulpritGroup): Promise<void> => {
    const [first, ...others] = await blameFiles(group);
    if (first) await prove([first, ...others]);
  };
  await waitForAll(groupByCulprits(open).map(proveGroup));
}

/** Most culprits are neighbours of their victims, and the fewer those are, the shorter the search. */
function quickestOf(all: FailureSearch[]): FailureSearch | undefined {
  return minBy(all, ({ failure, spec, runner }) => {
    const near = intersection(orderUpTo(failure.run, spec), runner.suite.neighboursOf(spec));
    return near.length > 1 ? near.length : runner.suite.specs.length;
  });
}
