// The trials that tell whether one build is mended.
import { compact, difference, filter, intersection, map, uniq, uniqBy } from 'lodash';
import { failuresOf, orderOf, outcomeOf } from '../findings/failures';
import { LARGE_SUITE } from '../hunt/confirm';
import { Hunt, type HuntPlan } from '../hunt/hunt';
import { Orders } from '../hunt/orders';
import type { Suite } from '../hunt/suite';
import { atMostAtOnce, TrialRunner, waitForAll } from '../hunt/trial-runner';
import { emptyAudit, type Audit, type AuditDepth } from '../model/audit';
import { Stopped, type Emit, type Outcome, type RunTrial } from '../model/hunt';
import type { Location, Run, SpecId, Verdict } from '../model/report';
import type { Trial, TrialRun } from '../model/trial';
import { drawsRandomValues } from '../sources/random-draws';

/** Fewer than a hunt gives an answer in a small suite, since the check of its edit adds more. */
const REPEATS = 4;

export interface BuiltSuite {
  runTrial: RunTrial;
  suite: Suite;
  /** The specs that are not skipped. */
  declared: SpecId[];
  /** The specs that a focus or a filter leaves out. */
  excluded: SpecId[];
  /** How many trials can run at a time. */
  jobs: number;
}

/** An order in which no spec may fail that has passed in it before. */
export interface GuardedOrder {
  specs: SpecId[];
  /** Set if it holds only this file's specs. */
  file?: string;
  /** It has an error outside its specs, and only the detectors can tell whose that is. */
  needsWatching?: boolean;
}

export interface OrderOutcome {
  passed: SpecId[];
  failed: SpecId[];
  /** Specs that ran no expectation, and specs that ran some. Runs of older releases tell of neither. */
  silent: SpecId[];
  asserting: SpecId[];
  /** Of a file's order, with the lines of the unedited files. */
  audit?: Audit;
}

export type HuntResult = Pick<Hunt, 'runs' | 'verdicts' | 'missed' | 'coverage'>;

/** How the trials for one verdict are run. */
export interface TrialStyle {
  /** The failure shows without the other spec files too, and such a page loads much sooner. */
  ownFilesOnly: boolean;
  /** Its trials share pages with others, and get their own only if they go wrong there. */
  sharesPages: boolean;
}

/** What pages with only a few spec files have shown. That holds until one of those is edited. */
export class CheckMemory {
  private readonly known = new Map<string, unknown>();

  constructor(private readonly versionOf: (file: string) => string) {}

  async recall<T>(files: string[], question: unknown, ask: () => Promise<T>): Promise<T> {
    const key = JSON.stringify([question, files.map(this.versionOf)]);
    if (!this.known.has(key)) this.known.set(key, await ask());
    return this.known.get(key) as T;
  }
}

export class Checks {
  /** Whole orders that have run on these sources. A check and a hunt need not both run one. */
  known: Run[] = [];
  private readonly runTrial: RunTrial;
  private readonly runner: TrialRunner;

  constructor(
    readonly build: BuiltSuite,
    private readonly emit: Emit,
    private readonly memory: CheckMemory,
    private readonly inOriginal: (place: Location) => Location,
  ) {
    const inTurn = atMostAtOnce(build.jobs);
    this.runTrial = (trial) => inTurn(() => build.runTrial(trial));
    this.runner = new TrialRunner(this.runTrial, build.suite, build.jobs);
  }

  /** The file's specs as they are declared, in reverse, and as they stand in the whole order. */
  ordersOf(file: string, whole: readonly SpecId[] = []): GuardedOrder[] {
    const { suite, declared, excluded } = this.build;
    const runnable = new Set([...declared, ...excluded]);
    const own = map(suite.specs, 'id').filter(
      (id) => runnable.has(id) && suite.fileOf(id) === file,
    );
    const orders = [own, own.toReversed(), intersection(whole, own)].map((it) =>
      suite.keepTogether(it),
    );
    return uniqBy(orders, String).flatMap((specs) => (specs.length > 0 ? { file, specs } : []));
  }

  /** Side by side, where there are several browsers. */
  async runEach(
    orders: readonly GuardedOrder[],
    attempt = 1,
  ): Promise<Map<GuardedOrder, OrderOutcome>> {
    const outcomes = orders.map(async (order) => {
      const { file, specs } = order;
      const run = (): Promise<OrderOutcome> => this.run(order, attempt);
      return [
        order,
        await (file ? this.memory.recall([file], [specs, attempt], run) : run()),
      ] as const;
    });
    await waitForAll(outcomes);
    return new Map(await Promise.all(outcomes));
  }

  private async run(order: GuardedOrder, attempt: number): Promise<OrderOutcome> {
    const { suite, declared } = this.build;
    const { specs, file, needsWatching } = order;
    const plan = { seed: null, recorded: specs.filter((id) => suite.get(id)) };
    const orders = new Orders(this.runTrial, declared);
    orders.known = attempt === 1 && file === undefined ? [...this.known] : [];
    const runs: TrialRun[] = compact([orders.takeKnown(plan)]);
    // Late work may change an earlier spec's object, and only the detectors tell that apart.
    const conditions: Omit<Trial, 'order'> =
      file === undefined
        ? { watch: needsWatching }
        : {
            watch: needsWatching || attempt > 1,
            closely: attempt > 1,
            audit: 'assertions',
            withoutFiles: suite.otherFiles(plan.recorded),
          };
    if (runs.length === 0) {
      for await (const run of orders.run(plan, conditions)) runs.push(run);
      if (!conditions.watch && runs.some(({ errors }) => errors?.length)) {
        order.needsWatching = true;
        return this.run(order, attempt);
      }
      if (file === undefined && attempt === 1) this.known.push(...runs);
    }
    const failed = uniq(runs.flatMap(failuresOf).map(({ spec }) => spec));
    const results = runs.flatMap((run) => run.results);
    return {
      failed,
      passed: difference(runs.flatMap(orderOf), failed),
      silent: map(filter(results, { expectations: 0 }), 'spec'),
      asserting: map(filter(results, 'expectations'), 'spec'),
      audit: runs.length === 1 ? this.auditOf(runs[0] as TrialRun) : undefined,
    };
  }

  /** What these specs assert, in a page of their own. */
  async audit(order: SpecId[], { ownFilesOnly }: TrialStyle, audit: AuditDepth): Promise<Audit> {
    return (
      this.auditOf(await this.runner.run({ order, ownFilesOnly, audit, watch: false })) ??
      emptyAudit()
    );
  }

  /** Whether the spec passes after its culprits in these variants, and `others` still pass. */
  async passesIn(
    variants: number[],
    verdict: Verdict,
    { ownFilesOnly }: TrialStyle,
    others: SpecId[],
  ): Promise<boolean> {
    const { spec, lingerMs, aborts } = verdict;
    const order = verdict.verdict === 'brittle' ? [spec] : orderIn(verdict);
    const watch = lingerMs !== undefined || !!aborts;

    const run = await this.runner.run({ order, ownFilesOnly, lingerMs, variants, watch });
    return [spec, ...intersection(others, order)].every(
      (each) => outcomeOf(run, each, !!aborts) === 'passed',
    );
  }

  /** Whether the spec fails in the order that its verdict says it fails in. */
  async shows(verdict: Verdict, style: TrialStyle): Promise<boolean> {
    const order = verdict.verdict === 'brittle' ? [verdict.spec] : orderIn(verdict);
    return this.gives('failed', verdict, order, style);
  }

  /** Whether the spec passes after its culprits, and alone. */
  async isCured(verdict: Verdict, style: TrialStyle): Promise<boolean> {
    const order = orderIn(verdict);
    const ask = async (): Promise<boolean> =>
      (await this.gives('passed', verdict, order, style)) &&
      (order.length === 1 || this.gives('passed', verdict, [verdict.spec], style));
    const files = order.map((id) => this.build.suite.get(id)?.file ?? '');
    return style.ownFilesOnly ? this.memory.recall(files, order, ask) : ask();
  }

  /** In any of so many pages. */
  async passesAlone(spec: SpecId, pages = 1): Promise<boolean> {
    const run = await this.runner.run({ order: [spec], ownFilesOnly: true, watch: false });
    return (
      outcomeOf(run, spec, true) === 'passed' || (pages > 1 && this.passesAlone(spec, pages - 1))
    );
  }

  /** Once `isLate`, it ends with what it has. `onVerdict` is called even if the command is stopped. */
  async hunt(
    plan: HuntPlan,
    isLate: () => boolean,
    onVerdict: (verdict: Verdict) => void,
  ): Promise<HuntResult> {
    const { runTrial } = this;
    const outOfTime = new Stopped();
    const { declared, suite, jobs } = this.build;
    const hunt: Hunt = new Hunt(
      (trial) =>
        (hunt.triedAnOrder || plan.orders.length === 0) && isLate()
          ? Promise.reject(outOfTime)
          : runTrial(trial),
      declared,
      suite,
      this.emit,
      jobs,
    );
    const confirm = suite.specs.length < LARGE_SUITE ? REPEATS : undefined;
    try {
      await hunt.run({
        drawsRandomValues,
        confirm,
        known: this.known,
        findsLines: needsLine,
        ...plan,
      });
    } catch (error) {
      if (error !== outOfTime) throw error;
    } finally {
      hunt.verdicts.forEach(onVerdict);
      this.known.push(...hunt.runs);
    }
    return hunt;
  }

  private async gives(
    expected: Outcome,
    { spec, lingerMs, aborts }: Verdict,
    order: SpecId[],
    { ownFilesOnly, sharesPages }: TrialStyle,
  ): Promise<boolean> {
    if (!order.every((id) => this.build.suite.get(id))) return false;
    const isExpected = (run: Run): boolean => outcomeOf(run, spec, !!aborts) === expected;
    if (sharesPages && !aborts && isExpected((await this.runner.share(order, ownFilesOnly)).run)) {
      return true;
    }
    const watch = lingerMs !== undefined || !!aborts;
    return isExpected(await this.runner.run({ order, ownFilesOnly, lingerMs, watch }));
  }

  private auditOf({ audit }: TrialRun): Audit | undefined {
    const assertions = audit?.assertions.map((each) => ({
      ...each,
      at: each.at && this.inOriginal(each.at),
    }));
    return audit && assertions && { ...audit, assertions };
  }
}

/** The project's own variable says what to edit. Any other state needs the line that changed it. */
function needsLine({ proofs }: Verdict): boolean {
  return !proofs?.every(({ site, variable }) => site ?? (variable && variable.scope !== 'library'));
}

function orderIn({ verdict, order, culprits, spec }: Verdict): SpecId[] {
  return verdict === 'victim' || verdict === 'brittle' ? (order ?? [...culprits, spec]) : [spec];
}
