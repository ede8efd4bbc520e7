import { groupBy, minBy, once, reject, times } from 'lodash';
import { failuresOf, orderUpTo, outcomeOf, type Failure } from '../findings/failures';
import type { Emit, HuntPhase, RunTrial } from '../model/hunt';
import type { Run, SpecId, Verdict } from '../model/report';
import { stressName, type Stress } from '../model/stress';
import { BulkSearch } from './bulk';
import {
  confirm,
  groupByCulprits,
  repeatsAfterProof,
  repeatsBeforeProof,
  type Repeats,
} from './confirm';
import { CulpritSearch } from './culprit-search';
import { explain, type SearchContext } from './explain';
import { FailureSearch } from './failure-search';
import { explainStress, unlessItVaries } from './nondeterminism';
import { Orders, type OrderPlan } from './orders';
import { prove, publishProofs } from './prove';
import type { Suite } from './suite';
import { oneAtATime, TrialRunner, waitForAll } from './trial-runner';

/** Enough to fill shared pages, and few enough that answers come in as the hunt goes. */
const DESCRIBES_AT_ONCE = 24;
/** With fewer spec files, a page that loads them all is quick enough. */
const MANY_FILES = 12;
/** From this many failures on, one shared page with all files costs less than one for each. */
const MANY_FAILURES = 4;

export interface HuntPlan {
  orders: OrderPlan[];
  /** How often each order runs. */
  repeat?: number;
  /** How often each answer is repeated. By default that depends on how sure it is. */
  confirm?: number;
  /** Runs from another build, whose failures are explained too. */
  recorded?: Run[];
  stress?: Stress[];
  /** Such a file may draw a value once as it loads, which only repeats in new pages can show. */
  drawsRandomValues?: (file: string) => boolean;
  /** True once the time left is better spent on explaining than on more orders. */
  isTimeShort?: () => boolean;
}

/** Finds failures and explains them. Its runs and verdicts can be read whenever it is stopped. */
export class Hunt {
  readonly runs: Run[] = [];
  /** Whether at least one order ran to its last spec. */
  triedAnOrder = false;
  private readonly searches = new Map<SpecId, FailureSearch>();
  private readonly runsByPlan = new Map<string, Run[]>();
  private readonly runner: TrialRunner;
  private readonly orders: Orders;

  constructor(
    runTrial: RunTrial,
    declared: SpecId[],
    private readonly suite: Suite,
    private readonly emit: Emit,
  ) {
    // One search may ask for a whole order while the others still have trials to run.
    const inTurn = oneAtATime();
    const runInTurn: RunTrial = (trial) => inTurn(() => runTrial(trial));
    this.runner = new TrialRunner(runInTurn, suite);
    this.orders = new Orders(runInTurn, declared);
  }

  get verdicts(): Verdict[] {
    return [...this.searches.values()].map(({ verdict }) => verdict);
  }

  async run(plan: HuntPlan): Promise<void> {
    await this.findFailures(plan).finally(() => this.openSearches(plan));
    const all = [...this.searches.values()];
    const bothWays = [{ seed: null }, { seed: null, reversed: true }].map((order) =>
      once(async () => this.runsByPlan.get(keyOf(order)) ?? this.runOrder(order)),
    );
    const hasManyFailures = all.length >= MANY_FAILURES;
    const context = { culpritSearch: new CulpritSearch(), bothWays, hasManyFailures };
    try {
      await this.explainAll(all, context, plan.confirm);
      const victims = all.filter(({ verdict }) => verdict.verdict === 'victim');
      await this.inSteps('prove', groupByCulprits(reject(victims, 'isExplainedInBulk')), prove);
      if (!plan.confirm) {
        await confirmOrStartOver(all, context, repeatsAfterProof, repeatsBeforeProof);
      }
    } finally {
      all.forEach(publishProofs);
    }
    const { orders, stress = [] } = plan;
    const [first] = orders;
    if (first) await this.inSteps('stress', stress, (each) => this.tryStress(first, each));
  }

  private async findFailures({ orders, repeat = 1, isTimeShort }: HuntPlan): Promise<void> {
    const plans = orders.flatMap((plan) => Array<OrderPlan>(repeat).fill(plan));
    await this.inSteps('find', plans, async (plan) => {
      if (isTimeShort?.() && this.runs.some((run) => failuresOf(run).length > 0)) return;
      const runs = await this.runOrder(plan);
      this.runsByPlan.set(keyOf(plan), runs);
      this.triedAnOrder ||= runs.at(-1)?.complete ?? false;
    });
  }

  private async runOrder(plan: OrderPlan, stress?: Stress): Promise<Run[]> {
    const runs: Run[] = [];
    for await (const run of this.orders.run(plan, stress && { stress, watch: false })) {
      run.stress = stress && stressName(stress);
      runs.push(run);
      this.runs.push(run);
      this.emit({ type: 'run', run, failed: failuresOf(run).length });
    }
    return runs;
  }

  /** Each starts from the spec's failure with the fewest specs before it, on this build if any. */
  private openSearches({ recorded = [], drawsRandomValues }: HuntPlan): void {
    const runs = [...this.runs];
    const here = groupBy(runs.flatMap(failuresOf), 'spec');
    const elsewhere = groupBy(recorded.flatMap(failuresOf), 'spec');
    for (const failures of Object.values({ ...elsewhere, ...here })) {
      const failure = minBy(failures, ({ run, spec }) => orderUpTo(run, spec).length);
      const declared = failure && this.suite.get(failure.spec);
      if (!declared) continue;
      const search = this.open(failure, runs);
      search.ownFilesOnly = this.suite.files.length >= MANY_FILES;
      search.mayBeChance = Boolean(declared.file && drawsRandomValues?.(declared.file));
    }
  }

  private open(failure: Failure, runs: Run[]): FailureSearch {
    const search = new FailureSearch(failure, runs, this.runner);
    this.searches.set(failure.spec, search);
    return search;
  }

  /** Describes go side by side and share pages. Within one, each spec learns from the last. */
  private async explainAll(
    all: FailureSearch[],
    context: SearchContext,
    asked?: number,
  ): Promise<void> {
    const repeats: Repeats = (search) => asked ?? repeatsBeforeProof(search);
    const bulk = new BulkSearch(all, asked, this.emit);
    const describes = Object.values(groupBy(all, ({ spec }) => this.suite.describeOf(spec)));
    let done = 0;
    const progress = (): void =>
      this.emit({ type: 'progress', phase: 'explain', done: done++, total: all.length });
    if (all.length > 0) progress();
    const work = async (): Promise<void> => {
      for (let searches = describes.shift(); searches; searches = describes.shift()) {
        for (const search of searches) {
          await bulk.explain(search, () => explain(search, context));
          // A spec that aborts whole runs matters most, and shares no page with the others anyway.
          if (search.failure.aborts) await confirmOrStartOver([search], context, repeats);
          progress();
        }
        // Repeats fill the pages of the searches that are still going. But those of a culprit with
        // many victims would spoil them, so they wait until the end and share pages of their own.
        await confirmOrStartOver(reject(searches, bulk.isCommon), context, repeats);
        const single = reject(searches, 'isExplainedInBulk');
        for (const { verdict } of single) this.emit({ type: 'verdict', verdict });
      }
    };
    await waitForAll(times(DESCRIBES_AT_ONCE, work));
    await confirmOrStartOver(all.filter(bulk.isCommon), context, repeats);
  }

  private async tryStress(plan: OrderPlan, stress: Stress): Promise<void> {
    const unstressed = this.runsByPlan.get(keyOf(plan)) ?? [];
    const failures = (await this.runOrder(plan, stress)).flatMap(failuresOf);
    const opened = failures.flatMap((failure) => {
      if (!unstressed.some((run) => outcomeOf(run, failure.spec, true) === 'passed')) return [];
      const search = this.searches.get(failure.spec) ?? this.open(failure, unstressed);
      // A spec has one verdict. If it also fails without stress, it keeps the one for that.
      return search.failure.run.stress && !search.verdict.rate ? { search, run: failure.run } : [];
    });
    for (const { search, run } of opened) {
      await unlessItVaries(search, () => explainStress(search, stress, run));
      this.emit({ type: 'verdict', verdict: search.verdict });
    }
  }

  private async inSteps<T>(
    phase: HuntPhase,
    items: T[],
    step: (item: T) => Promise<void>,
  ): Promise<void> {
    for (const [done, item] of items.entries()) {
      this.emit({ type: 'progress', phase, done, total: items.length });
      await step(item);
    }
  }
}

/** An answer that was found with fewer files and does not hold is sought again with all files. */
async function confirmOrStartOver(
  all: FailureSearch[],
  context: SearchContext,
  repeats: Repeats,
  repeatsOfNewAnswer: Repeats = repeats,
): Promise<void> {
  const searches = reject(all, 'isExplainedInBulk');
  await confirm(searches, repeats);
  const misled = searches.filter(({ ownFilesOnly, verdict }) => ownFilesOnly && !verdict.confirmed);
  for (const search of misled) {
    search.startOverWithAllFiles();
    await unlessItVaries(search, () => explain(search, context));
  }
  await confirm(misled, repeatsOfNewAnswer);
}

function keyOf({ seed, reversed = false, recorded = [] }: OrderPlan): string {
  return JSON.stringify([seed, reversed, recorded]);
}
