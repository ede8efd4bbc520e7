import { difference, groupBy, keyBy, minBy, once, reject, times, union } from 'lodash';
import { failuresOf, orderUpTo, outcomeOf, type Failure } from '../findings/failures';
import { isFinal, type Emit, type HuntPhase, type RunTrial } from '../model/hunt';
import type { Coverage, Run, SpecId, Verdict } from '../model/report';
import { stressName, type Stress } from '../model/stress';
import { Aimer, type AimPlan } from './aim/aimer';
import { concludeBroken, findAlwaysFailing, withTheirTables } from './always-failing';
import { CulpritSearch } from './culprit-search';
import { Explainer } from './explainer';
import { FailureSearch } from './failure-search';
import { explainStress, unlessItVaries } from './nondeterminism';
import { Orders, type OrderPlan } from './orders';
import { publishProofs } from './proof/proofs';
import type { Suite } from './suite';
import { atMostAtOnce, TrialRunner, waitForAll } from './trial-runner';
import type { SearchContext } from './explain';
import { findLines, needingLines } from './proof/lines';
import { triage } from './triage';

/** With fewer spec files, a page that loads them all is quick enough. */
const MANY_FILES = 12;
/** From this many failures on, one shared page with all files costs less than one for each. */
const MANY_FAILURES = 4;
/** From this many on, sharing every step of the search saves more pages than its mistakes cost. */
const ALL_SHARED_FROM = 10;

/** Which failures to explain, and what is known of them. */
export interface SearchPlan {
  /** The specs to explain, if not all that fail. */
  only?: (spec: SpecId) => boolean;
  /** How often each answer is repeated. By default that depends on how sure it is. */
  confirm?: number;
  /** Runs from another build, whose failures are explained too. */
  recorded?: Run[];
  /** Earlier answers. Their culprits are tried first. */
  hints?: Verdict[];
  /** Earlier answers for the very same sources. A spec that fails again keeps a proven one. */
  answers?: Verdict[];
  /** Such a file may draw a value once as it loads, which only repeats in new pages can show. */
  drawsRandomValues?: (file: string) => boolean;
  /** Those of these specs that have passed in an earlier run. */
  passedBefore?: (specs: SpecId[]) => SpecId[];
  /** For which answers to go on from the culprit to its line. */
  findsLines?: (verdict: Verdict) => boolean;
}

export interface HuntPlan extends SearchPlan {
  orders: OrderPlan[];
  /** Runs of the very same sources. Each stands in for one run of its order. */
  known?: Run[];
  /** How often each order runs. */
  repeat?: number;
  /** Also try the orders that what the specs share points to. */
  aim?: AimPlan;
  stress?: Stress[];
  /** True once the time left is better spent on explaining than on more orders. */
  isTimeShort?: () => boolean;
}

/** Finds failures and explains them. */
export class Hunt {
  /** Whether at least one order ran to its last spec. */
  triedAnOrder = false;
  /** Specs that it could not try: failed ones that are gone, and those that a page did not declare. */
  readonly missed = new Set<SpecId>();
  /** The pages of each whole order, in the order in which those were begun. */
  private readonly runsByOrder: Run[][] = [];
  private readonly searches = new Map<SpecId, FailureSearch>();
  private readonly runsByPlan = new Map<string, Run[]>();
  private aimer: Aimer | undefined;
  private readonly runner: TrialRunner;
  private readonly orders: Orders;

  /** `runTrial` is given up to `jobs` trials at a time. */
  constructor(
    runTrial: RunTrial,
    declared: SpecId[],
    private readonly suite: Suite,
    private readonly emit: Emit,
    private readonly jobs = 1,
  ) {
    // One search may ask for a whole order while the others still have trials to run.
    const inTurn = atMostAtOnce(jobs);
    const runInTurn: RunTrial = (trial) => inTurn(() => runTrial(trial));
    this.runner = new TrialRunner(runInTurn, suite, jobs);
    this.orders = new Orders(runInTurn, declared, (spec) => this.missed.add(spec));
  }

  get runs(): Run[] {
    return [...this.runsByOrder.flat(), ...(this.aimer?.runs ?? [])];
  }

  /** Unset unless it has aimed, to the end. */
  get coverage(): Coverage | undefined {
    return this.aimer?.coverage;
  }

  /** At any moment, they claim only what has been confirmed. */
  get verdicts(): Verdict[] {
    return [...this.searches.values()].map(({ reported }) => reported);
  }

  async run(plan: HuntPlan): Promise<void> {
    this.orders.known = [...(plan.known ?? [])];
    await this.findFailures(plan).finally(() => this.openSearches(plan, this.runs));
    await this.explainAll(plan, false);
    this.aimer?.mark(
      this.runs.flatMap((run) => run.findings),
      this.verdicts.flatMap(({ culprits }) => culprits),
    );
    const { orders, stress = [] } = plan;
    const [first] = orders;
    if (first) await this.inSteps('stress', stress, (each) => this.tryStress(first, each), 1);
  }

  /** For runs of this build that someone is waiting on. No whole order runs. */
  async explainRuns(runs: Run[], plan: SearchPlan): Promise<void> {
    this.openSearches(plan, runs);
    // A page with one file also shows whether it is the loading of another that breaks a spec.
    for (const search of this.searches.values())
      search.pages = this.suite.files.length > 1 ? 'own-files' : 'all-files';
    await this.explainAll(plan, true);
  }

  private async findFailures({
    orders,
    repeat = 1,
    isTimeShort,
    aim,
    only,
  }: HuntPlan): Promise<void> {
    const mustExplain = (): boolean =>
      !!isTimeShort?.() && this.runs.some((run) => failuresOf(run).length > 0);
    const plans = orders.flatMap((plan) => Array<OrderPlan>(repeat).fill(plan));
    await this.inSteps('find', plans, async (plan) => {
      if (mustExplain()) return;
      const runs = await this.runOrder(plan);
      this.runsByPlan.set(keyOf(plan), runs);
      this.triedAnOrder ||= runs.at(-1)?.complete ?? false;
    });
    if (!aim || mustExplain()) return;
    this.aimer = new Aimer(
      { runner: this.runner, orders: this.orders, mustExplain, inSteps: this.inSteps.bind(this) },
      aim,
    );
    await this.aimer.run(this.runs, only ?? (() => true));
  }

  private async runOrder(plan: OrderPlan, stress?: Stress): Promise<Run[]> {
    const runs: Run[] = [];
    this.runsByOrder.push(runs);
    const known = stress ? undefined : this.orders.takeKnown(plan);
    const isKnown = known && true;
    for await (const run of known
      ? [known]
      : this.orders.run(plan, stress && { stress, watch: false })) {
      run.stress = stress && stressName(stress);
      runs.push(run);
      this.emit({ type: 'run', run, failed: failuresOf(run).length, isKnown });
    }
    return runs;
  }

  /** Each starts from the spec's failure with the fewest specs before it, on this build if any. */
  private openSearches(
    {
      recorded = [],
      hints,
      answers,
      drawsRandomValues,
      passedBefore,
      only = () => true,
    }: SearchPlan,
    runs: Run[],
  ): void {
    const here = groupBy(runs.flatMap(failuresOf), 'spec');
    const elsewhere = groupBy(recorded.flatMap(failuresOf), 'spec');
    const [hintFor, answerFor] = [keyBy(hints, 'spec'), keyBy(answers, 'spec')];
    const passed = new Set(passedBefore?.(Object.keys({ ...elsewhere, ...here })));
    for (const failures of Object.values({ ...elsewhere, ...here })) {
      const failure = minBy(failures, ({ run, spec }) => orderUpTo(run, spec).length);
      if (!failure || !only(failure.spec)) continue;
      const { spec } = failure;
      const declared = this.suite.get(spec);
      if (!declared) {
        this.missed.add(spec);
        continue;
      }
      const search = this.open(failure, runs);
      if (this.suite.files.length >= MANY_FILES) search.pages = 'own-files';
      search.mayBeChance =
        Boolean(declared.file && drawsRandomValues?.(declared.file)) ||
        this.suite.namesakesOf(spec).length > 0;
      search.hasEverPassed = passed.has(spec);
      search.hint = union(
        this.aimer?.suspects.get(spec),
        hintFor[spec]?.culprits,
        hintFor[spec]?.suspects,
      );
      const answer = answerFor[spec];
      if (answer && spec in here && this.canKeep(answer))
        search.conclude(answer.verdict, { ...answer, confirmed: true, project: undefined });
    }
  }

  private canKeep(answer: Verdict): boolean {
    const { proofs, verdict, order = [] } = answer;
    const isComplete = isFinal(answer) && (proofs !== undefined || verdict === 'nondeterministic');
    return isComplete && order.every((spec) => this.suite.get(spec));
  }

  private open(failure: Failure, runs: Run[]): FailureSearch {
    const search = new FailureSearch(failure, runs, this.runner);
    this.searches.set(failure.spec, search);
    return search;
  }

  private async explainAll({ confirm, findsLines }: SearchPlan, isQuick: boolean): Promise<void> {
    const all = [...this.searches.values()];
    const open = reject(all, { stage: 'done' });
    const bothWays = (isQuick ? [] : [{ seed: null }, { seed: null, reversed: true }]).map(
      (order) => once(async () => this.runsByPlan.get(keyOf(order)) ?? this.runOrder(order)),
    );
    const startsWithOwnFile = isQuick || open.length >= MANY_FAILURES;
    const context = { culpritSearch: new CulpritSearch(), bothWays, startsWithOwnFile, isQuick };
    const explainer = new Explainer(context, open, confirm, this.emit);
    try {
      explainer.advance(0);
      const withoutLines = new Set(findsLines ? all : []);
      for (const batch of triage(open)) {
        await explainBatch(batch, explainer, context);
        // Only now, as the failures need their culprits more than any culprit needs its line.
        const groups = needingLines(
          [...withoutLines].filter(({ verdict }) => findsLines?.(verdict)),
        );
        for (const search of groups.flat()) withoutLines.delete(search);
        await this.inSteps('lines', groups, findLines);
      }
    } finally {
      for (const { verdict, failure } of all) publishProofs(verdict, failure.run);
    }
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
      this.emit({ type: 'verdict', verdict: search.reported });
    }
  }

  private async inSteps<T>(
    phase: HuntPhase,
    items: T[],
    step: (item: T) => Promise<void>,
    atOnce = this.jobs,
  ): Promise<void> {
    const left = items.entries();
    const work = async (): Promise<void> => {
      for (const [done, item] of left) {
        this.emit({ type: 'progress', phase, done, total: items.length });
        await step(item);
      }
    };
    await waitForAll(times(atOnce, work));
  }
}

async function explainBatch(
  batch: FailureSearch[],
  explainer: Explainer,
  { bothWays, isQuick }: SearchContext,
): Promise<void> {
  const alwaysFailing = await findAlwaysFailing(batch);
  const last = withTheirTables(alwaysFailing, batch);
  const first = difference(batch, last);
  for (const search of first.length >= ALL_SHARED_FROM ? first : [])
    if (mayShareAllPages(search, isQuick)) search.pages = 'shared';
  await explainer.explainAll(first);
  await concludeBroken(alwaysFailing, bothWays);
  const notBroken = reject(last, { stage: 'done' });
  explainer.advance(last.length - notBroken.length);
  await explainer.explainAll(notBroken);
}

/** After a test run, a spec that may be simply wrong has no trial to spare for a second search. */
function mayShareAllPages(search: FailureSearch, isQuick: boolean): boolean {
  const { ownFilesOnly, mayBeChance, failure, hasEverPassed, runs } = search;
  const isUsual = ownFilesOnly && !mayBeChance && !failure.aborts && runs.includes(failure.run);
  return isUsual && (hasEverPassed || !isQuick);
}

function keyOf({ seed, reversed = false, recorded = [] }: OrderPlan): string {
  return JSON.stringify([seed, reversed, recorded]);
}
