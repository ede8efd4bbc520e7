// The trials that tell whether one build is mended.
import { difference, uniq, uniqBy } from 'lodash';
import { failuresOf, orderOf, outcomeOf } from '../findings/failures';
import { LARGE_SUITE } from '../hunt/confirm';
import { Hunt, type HuntPlan } from '../hunt/hunt';
import { Orders } from '../hunt/orders';
import type { Suite } from '../hunt/suite';
import { atMostAtOnce, TrialRunner, waitForAll } from '../hunt/trial-runner';
import { Stopped, type Emit, type Outcome, type RunTrial } from '../model/hunt';
import type { Run, SpecId, Verdict } from '../model/report';
import { drawsRandomValues } from '../sources/random-draws';

/** Fewer than a hunt gives an answer in a small suite, since the check of its edit adds more. */
const REPEATS = 4;

export interface BuiltSuite {
  runTrial: RunTrial;
  suite: Suite;
  /** The specs that are not skipped. */
  declared: SpecId[];
  /** How many trials can run at a time. */
  jobs: number;
}

/** An order in which no spec may fail that has passed in it before. */
export interface GuardedOrder {
  specs: SpecId[];
  /** Set if it holds only this file's specs. */
  file?: string;
}

export interface OrderOutcome {
  passed: SpecId[];
  failed: SpecId[];
}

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
  private readonly runTrial: RunTrial;
  private readonly runner: TrialRunner;
  /** Whole orders that have run on this build, so that a check and a hunt need not both run them. */
  private readonly ranFor = { check: new Map<string, Run>(), hunt: new Map<string, Run>() };

  constructor(
    readonly build: BuiltSuite,
    private readonly emit: Emit,
    private readonly memory: CheckMemory,
  ) {
    const inTurn = atMostAtOnce(build.jobs);
    this.runTrial = (trial) => inTurn(() => build.runTrial(trial));
    this.runner = new TrialRunner(this.runTrial, build.suite, build.jobs);
  }

  /** The file's specs as they are declared, in reverse, and as they stand in the whole order. */
  ordersOf(file: string, whole: readonly SpecId[] = []): GuardedOrder[] {
    const { suite, declared } = this.build;
    const orders = [declared, declared.toReversed(), whole].map((order) =>
      suite.keepTogether(order.filter((id) => suite.get(id)?.file === file)),
    );
    return uniqBy(orders, String).flatMap((specs) => (specs.length > 0 ? { file, specs } : []));
  }

  /** Side by side, where there are several browsers. */
  async runEach(
    orders: readonly GuardedOrder[],
    attempt = 1,
  ): Promise<Map<GuardedOrder, OrderOutcome>> {
    const outcomes = orders.map(async (order) => {
      const run = (): Promise<OrderOutcome> => this.run(order);
      return [
        order,
        await (order.file ? this.memory.recall([order.file], [order, attempt], run) : run()),
      ] as const;
    });
    await waitForAll(outcomes);
    return new Map(await Promise.all(outcomes));
  }

  private async run({ specs, file }: GuardedOrder): Promise<OrderOutcome> {
    const { suite, declared } = this.build;
    const recorded = specs.filter((id) => suite.get(id));
    const lean = file === undefined ? {} : { withoutFiles: suite.otherFiles(recorded) };
    const orders = new Orders(this.reusing('check', 'hunt'), declared);
    const runs: Run[] = [];
    for await (const run of orders.run({ seed: null, recorded }, lean)) runs.push(run);
    const failed = uniq(runs.flatMap(failuresOf).map(({ spec }) => spec));
    return { failed, passed: difference(runs.flatMap(orderOf), failed) };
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

  async passesAlone(spec: SpecId): Promise<boolean> {
    const run = await this.runner.run({ order: [spec], ownFilesOnly: true });
    return outcomeOf(run, spec, true) === 'passed';
  }

  /** Once `isLate`, it ends with what it has. `onVerdict` is called even if the command is stopped. */
  async hunt(
    plan: HuntPlan,
    isLate: () => boolean,
    onVerdict: (verdict: Verdict) => void,
  ): Promise<Pick<Hunt, 'runs' | 'verdicts' | 'missed'>> {
    const runTrial = this.reusing('hunt', 'check');
    const outOfTime = new Stopped();
    const { declared, suite, jobs } = this.build;
    const hunt: Hunt = new Hunt(
      (trial) => (hunt.triedAnOrder && isLate() ? Promise.reject(outOfTime) : runTrial(trial)),
      declared,
      suite,
      this.emit,
      jobs,
    );
    const confirm = suite.specs.length < LARGE_SUITE ? REPEATS : undefined;
    try {
      await hunt.run({ drawsRandomValues, confirm, ...plan });
    } catch (error) {
      if (error !== outOfTime) throw error;
    } finally {
      hunt.verdicts.forEach(onVerdict);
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
    return isExpected(await this.runner.run({ order, ownFilesOnly, lingerMs }));
  }

  /** Each run is used only once more, because a repeat has to be a real one. */
  private reusing(user: 'check' | 'hunt', other: 'check' | 'hunt'): RunTrial {
    return async (trial) => {
      const key = JSON.stringify(trial);
      const earlier = this.ranFor[other].get(key);
      this.ranFor[other].delete(key);
      const run = earlier ?? (await this.runTrial(trial));
      if (!earlier && !trial.withoutFiles) this.ranFor[user].set(key, run);
      return run;
    };
  }
}

function orderIn({ verdict, order, culprits, spec }: Verdict): SpecId[] {
  return verdict === 'victim' || verdict === 'brittle' ? (order ?? [...culprits, spec]) : [spec];
}
