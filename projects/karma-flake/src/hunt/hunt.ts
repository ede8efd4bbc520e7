import { groupBy, minBy, once, times } from 'lodash';
import type { Run, SpecId, Verdict } from '../model/report';
import { stressName, type Stress } from '../model/stress';
import type { Trial } from '../model/trial';
import { unlessItVaries } from './chance';
import { confirm, groupByCulprits, type Repeats } from './confirm';
import { explain, type Tools } from './explain';
import { failuresOf, orderUpTo, outcomeOf, type Failure } from '../findings/failures';
import { FailureSearch } from './failure-search';
import { TrialRunner } from './trial-runner';
import { Orders, type OrderPlan } from './orders';
import { prove, publishProofs } from './prove';
import { finalRepeats, firstRepeats } from './repeats';
import { CulpritSearch } from './culprit-search';
import { explainStress } from './stress';
import type { Suite } from './suite';
import { oneAtATime, together } from './tasks';
import type { Emit, HuntPhase, RunTrial } from '../model/hunt';

/** Enough to fill shared pages, and few enough that answers come in as the hunt goes. */
const DESCRIBES_AT_ONCE = 24;
/** From this many failures on, one shared page with all files costs less than one for each. */
const CROWD = 4;

export interface HuntPlan {
  orders: OrderPlan[];
  /** How often each order runs. */
  repeat?: number;
  /** How often each answer is repeated. By default that depends on how sure it is. */
  confirm?: number;
  /** Runs from another build, whose failures are explained too. */
  recorded?: Run[];
  stress?: Stress[];
  /** Such a file may flip its coin once a page, which only repeats in new pages can show. */
  drawsRandomValues?: (file: string) => boolean;
  /** True once the time left is better spent on explaining than on more orders. */
  isTimeShort?: () => boolean;
}

/** Finds failures and explains them. Its runs and verdicts can be read whenever it is stopped. */
export class Hunt {
  readonly runs: Run[] = [];
  /** Whether at least one order ran to its last spec. */
  triedAnOrder = false;
  private readonly inquiries = new Map<SpecId, FailureSearch>();
  private readonly runsByPlan = new Map<string, Run[]>();
  private readonly lab: TrialRunner;
  private readonly orders: Orders;

  constructor(
    runTrial: RunTrial,
    declared: SpecId[],
    private readonly suite: Suite,
    private readonly emit: Emit,
  ) {
    // An inquiry may call for a whole order while the others still have trials to run.
    const inTurn = oneAtATime();
    const runInTurn: RunTrial = (trial) => inTurn(() => runTrial(trial));
    this.lab = new TrialRunner(runInTurn, suite);
    this.orders = new Orders(runInTurn, declared);
  }

  get verdicts(): Verdict[] {
    return [...this.inquiries.values()].map(({ verdict }) => verdict);
  }

  async run(plan: HuntPlan): Promise<void> {
    try {
      await this.find(plan);
    } finally {
      this.openInquiries(plan.recorded ?? []);
    }
    const all = [...this.inquiries.values()];
    const tools = this.toolsFor(all);
    const { confirm: asked, drawsRandomValues } = plan;
    for (const inquiry of all) {
      const file = this.suite.get(inquiry.spec)?.file;
      if (file && drawsRandomValues?.(file)) inquiry.doubtful = true;
    }
    try {
      await this.explainAll(all, tools, (inquiry) => asked ?? firstRepeats(inquiry));
      const victims = all.filter(({ verdict }) => verdict.verdict === 'victim');
      await this.inSteps('prove', groupByCulprits(victims), prove);
      if (asked === undefined) await confirmOrStartOver(all, tools, finalRepeats, firstRepeats);
    } finally {
      all.forEach(publishProofs);
    }
    const [calm] = plan.orders;
    if (calm) await this.inSteps('stress', plan.stress ?? [], (stress) => this.shake(calm, stress));
  }

  private async find({ orders, repeat = 1, isTimeShort }: HuntPlan): Promise<void> {
    const plans = orders.flatMap((plan) => Array<OrderPlan>(repeat).fill(plan));
    await this.inSteps('find', plans, async (plan) => {
      if (isTimeShort?.() && this.runs.some((run) => failuresOf(run).length > 0)) return;
      const runs = await this.runOrder(plan);
      this.runsByPlan.set(keyOf(plan), runs);
      this.triedAnOrder ||= runs.at(-1)?.complete ?? false;
    });
  }

  private async runOrder(plan: OrderPlan, stress?: Stress): Promise<Run[]> {
    const conditions: Omit<Trial, 'order'> = stress ? { stress, watch: false } : {};
    const runs: Run[] = [];
    for await (const run of this.orders.run(plan, conditions)) {
      run.stress = stress && stressName(stress);
      runs.push(run);
      this.runs.push(run);
      this.emit({ type: 'run', run, failed: failuresOf(run).length });
    }
    return runs;
  }

  /** Each starts from the spec's failure with the fewest specs before it, on this build if any. */
  private openInquiries(recorded: Run[]): void {
    const runs = [...this.runs];
    const here = groupBy(runs.flatMap(failuresOf), 'spec');
    const elsewhere = groupBy(recorded.flatMap(failuresOf), 'spec');
    for (const failures of Object.values({ ...elsewhere, ...here })) {
      const failure = minBy(failures, ({ run, spec }) => orderUpTo(run, spec).length);
      if (failure && this.suite.get(failure.spec)) this.open(failure, runs);
    }
  }

  private open(failure: Failure, runs: Run[]): FailureSearch {
    const inquiry = new FailureSearch(failure, runs, this.lab);
    this.inquiries.set(failure.spec, inquiry);
    return inquiry;
  }

  private toolsFor(all: readonly FailureSearch[]): Tools {
    const coveringRuns = [{ seed: null }, { seed: null, reversed: true }].map((plan) =>
      once(async () => this.runsByPlan.get(keyOf(plan)) ?? this.runOrder(plan)),
    );
    return { search: new CulpritSearch(), coveringRuns, isCrowded: all.length >= CROWD };
  }

  /** Describes go side by side and share pages. Within one, each spec learns from the last. */
  private async explainAll(all: FailureSearch[], tools: Tools, repeats: Repeats): Promise<void> {
    for (const inquiry of all) inquiry.isLean = this.lab.hasLeanPages;
    const describes = Object.values(groupBy(all, ({ spec }) => this.suite.describeOf(spec)));
    let done = 0;
    const progress = (): void =>
      this.emit({ type: 'progress', phase: 'explain', done: done++, total: all.length });
    if (all.length > 0) progress();
    const work = async (): Promise<void> => {
      for (let inquiries = describes.shift(); inquiries; inquiries = describes.shift()) {
        for (const inquiry of inquiries) {
          await unlessItVaries(inquiry, () => explain(inquiry, tools));
          // What ends whole runs matters most, and shares no page with the others anyway.
          if (inquiry.failure.aborts) await confirmOrStartOver([inquiry], tools, repeats);
          progress();
        }
        // At once, so that the repeats fill the pages of the searches that are still going on.
        await confirmOrStartOver(inquiries, tools, repeats);
        for (const { verdict } of inquiries) this.emit({ type: 'verdict', verdict });
      }
    };
    await together(times(DESCRIBES_AT_ONCE, work));
  }

  private async shake(plan: OrderPlan, stress: Stress): Promise<void> {
    const calm = this.runsByPlan.get(keyOf(plan)) ?? [];
    const failures = (await this.runOrder(plan, stress))
      .flatMap(failuresOf)
      .filter(({ spec }) => calm.some((run) => outcomeOf(run, spec, true) === 'passed'))
      .filter(({ spec }) => this.inquiries.get(spec)?.verdict.rate === undefined);
    const inquiries = failures.map((failure) => {
      const known = this.inquiries.get(failure.spec);
      // A spec has one verdict; one that depends on the order keeps that.
      if (known) return known.failure.run.stress ? { inquiry: known, failure } : undefined;
      return { inquiry: this.open(failure, calm), failure };
    });
    for (const { inquiry, failure } of inquiries.filter((each) => each !== undefined)) {
      await unlessItVaries(inquiry, () => explainStress(inquiry, stress, failure));
      this.emit({ type: 'verdict', verdict: inquiry.verdict });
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

/** An answer from lean pages that does not hold is sought again, with all files loaded. */
async function confirmOrStartOver(
  inquiries: readonly FailureSearch[],
  tools: Tools,
  repeats: Repeats,
  repeatsOfNewAnswer: Repeats = repeats,
): Promise<void> {
  await confirm(inquiries, repeats);
  const misled = inquiries.filter(({ isLean, verdict }) => isLean && !verdict.confirmed);
  for (const inquiry of misled) {
    inquiry.startOverWithAllFiles();
    await unlessItVaries(inquiry, () => explain(inquiry, tools));
  }
  await confirm(misled, repeatsOfNewAnswer);
}

function keyOf({ seed, reversed = false, recorded = [] }: OrderPlan): string {
  return JSON.stringify([seed, reversed, recorded]);
}
