import { groupBy, intersection, memoize, minBy, reject, times } from 'lodash';
import { orderUpTo } from '../findings/failures';
import type { Emit } from '../model/hunt';
import { describeOf } from './always-failing';
import { BulkSearch } from './bulk';
import { confirm, groupByCulprits, repeatsAtFirst, repeatsInTheEnd, type Repeats } from './confirm';
import { explain, explainWithCare, type SearchContext } from './explain';
import type { FailureSearch } from './failure-search';
import { unlessItVaries } from './nondeterminism';
import { prove } from './proof/prove';
import { waitForAll } from './trial-runner';

/** Enough to fill shared pages, and few enough that answers come in as the hunt goes. */
const DESCRIBES_AT_ONCE = 24;
/** Enough for a culprit in the spec's own describe, and for its proof. */
const HEAD_START_PAGES = 14;

/** Takes failed specs through their search, their proof and their repeats. */
export class Explainer {
  private done = 0;
  /** What was last said of each spec. */
  private readonly told = new Map<FailureSearch, string>();

  constructor(
    private readonly context: SearchContext,
    private readonly total: number,
    /** How often the user wants each answer repeated. */
    private readonly askedRepeats: number | undefined,
    private readonly emit: Emit,
  ) {}

  /** Describes go side by side and share pages. Within one, each spec learns from the last. */
  async explainAll(all: FailureSearch[]): Promise<void> {
    const bulk = new BulkSearch(all, this.askedRepeats, this.emit);
    const search = memoize(async (each: FailureSearch, provesAtOnce = false): Promise<void> => {
      await bulk.explain(each, async () => {
        await explain(each, this.context);
        // The next specs of its describe, and any with the same culprit, can learn from it.
        if (each.isHasty && each.verdict.culprits.length === 0)
          await explainWithCare(each, this.context);
      });
      if (provesAtOnce) await this.prove([each]);
      // A spec that aborts whole runs matters most, and shares no page with the others anyway.
      if (each.failure.aborts) await this.settle([each]);
      this.advance(1);
    });
    const lead = this.context.isQuick && this.told.size === 0 ? quickestOf(all) : undefined;
    // Someone is waiting for the first answer, so one spec has the browser to itself for a while.
    if (lead) await Promise.race([search(lead, true), lead.runner.afterPages(HEAD_START_PAGES)]);

    const describes = Object.values(groupBy(all, describeOf));
    const work = async (): Promise<void> => {
      for (let searches = describes.shift(); searches; searches = describes.shift()) {
        for (const each of searches) await search(each);
        const single = reject(searches, bulk.isCommon);
        await this.prove(single);
        // Repeats fill the pages of the searches that are still going. But those of a culprit with
        // many victims would spoil them, and those of a proven answer can wait to share more.
        await this.settle(single.filter(({ verdict }) => !verdict.proofs));
      }
    };
    await waitForAll(times(DESCRIBES_AT_ONCE, work));
    await this.settle(all);
  }

  /** Once every spec has an answer, each gets the repeats that it is still owed. */
  async finishRepeats(all: FailureSearch[]): Promise<void> {
    await this.settle(all);
    if (this.askedRepeats === undefined) await this.settle(all, repeatsInTheEnd);
  }

  /** Reports that so many more specs have had their turn. */
  advance(specs: number): void {
    this.done += specs;
    if (specs > 0 || (this.done === 0 && this.total > 0))
      this.emit({ type: 'progress', phase: 'explain', done: this.done, total: this.total });
  }

  /** An answer that was found with fewer files and does not hold is sought again with all files. */
  private async settle(all: FailureSearch[], repeats?: Repeats): Promise<void> {
    const usual: Repeats = (search) => this.askedRepeats ?? repeatsAtFirst(search);
    const searches = reject(all, 'isExplainedInBulk');
    await this.prove(searches);
    for (const search of searches.filter(({ isHasty, verdict }) => isHasty && !verdict.proofs)) {
      await unlessItVaries(search, () => explainWithCare(search, this.context));
    }
    await this.prove(searches);
    for (const search of searches) search.isHasty = false;
    await confirm(searches, repeats ?? usual);
    const misled = searches.filter(
      ({ ownFilesOnly, verdict }) => ownFilesOnly && !verdict.confirmed,
    );
    for (const search of misled) {
      search.startOverWithAllFiles();
      await unlessItVaries(search, () => explain(search, this.context));
    }
    await this.prove(misled);
    await confirm(misled, usual);
    for (const search of searches) this.tell(search);
  }

  private async prove(searches: FailureSearch[]): Promise<void> {
    const open = searches.filter(
      ({ verdict, wasProofTried }) => verdict.culprits.length > 0 && !wasProofTried,
    );
    await waitForAll(
      groupByCulprits(open).map(async (group) => {
        await prove(group);
        for (const search of group) if (search.verdict.proofs) this.tell(search);
      }),
    );
  }

  private tell(search: FailureSearch): void {
    const { verdict } = search;
    const answer = String([verdict.verdict, verdict.culprits]);
    if (this.told.get(search) !== answer) this.emit({ type: 'verdict', verdict });
    this.told.set(search, answer);
  }
}

/** Most culprits are neighbours of their victims, and the fewer those are, the shorter the search. */
function quickestOf(all: FailureSearch[]): FailureSearch | undefined {
  return minBy(all, ({ failure, spec, runner }) => {
    const near = intersection(orderUpTo(failure.run, spec), runner.suite.neighboursOf(spec));
    return near.length > 1 ? near.length : runner.suite.specs.length;
  });
}
