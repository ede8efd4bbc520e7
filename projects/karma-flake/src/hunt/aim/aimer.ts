// Finds failures that few orders show. What it suspects counts only once a plain order has shown it.
import { hash } from 'node:crypto';
import { difference, groupBy, keyBy, map, remove, sortBy, sumBy, uniq, uniqBy } from 'lodash';
import { failuresOf, outcomeOf } from '../../findings/failures';
import { unfoldFindings } from '../../findings/fold';
import type { HuntPhase } from '../../model/hunt';
import type { Coverage, Finding, Run, Shard, SpecId } from '../../model/report';
import type { Trial, TrialRun } from '../../model/trial';
import type { Isolation } from '../../model/variables';
import type { Orders } from '../orders';
import type { Suite } from '../suite';
import type { TrialRunner } from '../trial-runner';
import { changesIn, AimedOrders, type SharedChange, type AimedOrder } from './aimed-orders';

/** The orders run at most so many specs for each one of the suite, or else this many in all. */
const SPEC_RUNS = { each: 16, least: 15_000 };
/** Of the orders in which one spec is suspected to fail. */
const MAX_CHECKED_ORDERS = 3;
/** The survey sees the state of these kinds. A stub's finding also knows its users. */
const SURVEYED = ['mutation', 'spy', 'module', 'storage'];

export interface AimPlan {
  /** Only the state that specs of these files change, and those specs. Default: all. */
  files?: string[];
  shard?: Shard;
}

export interface AimContext {
  runner: TrialRunner;
  orders: Orders;
  /** True once the time left is better spent on explaining than on more orders. */
  mustExplain(): boolean;
  /** Runs the step for each item, several at a time, and shows the progress. */
  inSteps<T>(
    phase: HuntPhase,
    items: T[],
    step: (item: T) => Promise<void>,
    atOnce?: number,
  ): Promise<void>;
}

export class Aimer {
  /** Plain orders in which a spec has failed. */
  readonly runs: Run[] = [];
  /** For each spec that has failed in one: the specs that it was meant to follow. */
  readonly suspects = new Map<SpecId, SpecId[]>();
  /** Unset until all its work is done. */
  coverage: Coverage | undefined;
  private readonly suite: Suite;
  /** By spec: the orders in which it may fail. */
  private readonly suspected = new Map<SpecId, SpecId[][]>();
  /** For a spec that is suspected to throw after it has ended: how long a trial waits for that. */
  private readonly lingerMs = new Map<SpecId, number>();
  /** The changes that all their users have met, and passed. */
  private harmless = new Set<SharedChange>();
  private changes: SharedChange[] = [];

  constructor(
    private readonly context: AimContext,
    private readonly plan: AimPlan,
  ) {
    this.suite = context.runner.suite;
  }

  /** `own` are the whole orders of this hunt, whose failures it explains in any case. */
  async run(own: readonly Run[], isWanted: (spec: SpecId) => boolean): Promise<void> {
    const { inSteps } = this.context;
    const earlier = [...own, ...this.context.orders.known];
    const surveys: TrialRun[] = [];
    await inSteps('survey', [{ seed: null }], async (order) => {
      for await (const run of this.context.orders.run(
        order,
        isolated({ kept: [], undoAfter: [], isSurvey: true }),
      ))
        surveys.push(run);
    });
    const failed = uniq(map(surveys.flatMap(failuresOf), 'spec'));
    for (const spec of failed.filter((each) => this.isInScope(each) && this.isOwn(each)))
      this.suspected.set(spec, [[spec]]);

    const all = this.ordersFor(surveys, earlier, new Set(failed));
    const aimedOrders = withinLimit(
      all,
      Math.max(SPEC_RUNS.least, SPEC_RUNS.each * this.suite.specs.length),
    );
    const [unfinished, harmful] = [new Set(difference(all, aimedOrders)), new Set<AimedOrder>()];
    await inSteps('aim', this.pagesOf(aimedOrders), async (page) => {
      if (this.context.mustExplain()) for (const aimed of page) unfinished.add(aimed);
      else await this.tryPage(page, unfinished, harmful);
    });

    const known = new Set(map(own.flatMap(failuresOf), 'spec'));
    // A known victim gains too, as its search can then start from a short order.
    const isOpen = (spec: SpecId): boolean => !known.has(spec) || !failed.includes(spec);
    const open = [...this.suspected.keys()].filter((spec) => isOpen(spec) && isWanted(spec));
    await inSteps('verify', open, (spec) => this.verify(spec), open.length);

    const changesOf = (some: Iterable<AimedOrder>): SharedChange[] =>
      uniq([...some].flatMap(({ changes }) => changes));
    const tried = difference(changesOf(all), changesOf(unfinished));
    this.harmless = new Set(difference(tried, changesOf(harmful)));
    const seen = surveys
      .filter(({ examined }) => examined?.shared)
      .flatMap(({ results }) => results);
    const unseen =
      difference(this.context.orders.declared, map(seen, 'spec')).length +
      difference(failed, map(earlier.flatMap(failuresOf), 'spec'), [
        ...this.suspects.keys(),
      ]).filter((spec) => this.suspected.has(spec)).length;
    this.coverage = {
      changes: this.changes.length,
      tried: tried.length,
      unseen,
      shard: this.plan.shard,
    };
  }

  /** Marks the findings whose specs' changes were all tried against their users, and broke none. */
  mark(findings: readonly Finding[], culprits: readonly SpecId[]): void {
    const bySpec = groupBy(
      this.changes.flatMap((change) => change.by.map((spec) => ({ spec, change }))),
      'spec',
    );
    for (const finding of findings.filter(({ kind }) => SURVEYED.includes(kind))) {
      const { specs, affects, scope } = finding;
      const changes = specs.flatMap((spec) => map(bySpec[spec], 'change'));
      const users = new Set(uniq(map(changes, 'users')).flat());
      const isSeen =
        specs.every((spec) => bySpec[spec] && !culprits.includes(spec)) &&
        (!scope || affects.every((spec) => users.has(spec)));
      if (isSeen && changes.every((change) => this.harmless.has(change)))
        finding.brokeNothing = true;
    }
  }

  /** A spec that fails with everything put back says nothing about a change, so it is no user. */
  private ordersFor(
    surveys: TrialRun[],
    earlier: readonly Run[],
    failed: ReadonlySet<SpecId>,
  ): AimedOrder[] {
    const shared = surveys
      .flatMap(({ examined }) => examined?.shared ?? [])
      .filter(({ changes }) => changes.some(({ by }) => by.some((spec) => this.isInScope(spec))));
    const results = surveys
      .flatMap((run) => run.results)
      .filter(({ status }) => status !== 'skipped');
    const maker = new AimedOrders(
      this.suite,
      new Map(results.map(({ spec, durationMs = 0 }) => [spec, durationMs])),
    );
    const findings = unfoldFindings(earlier.flatMap((run) => run.findings)).filter(({ specs }) =>
      specs.some((spec) => this.isInScope(spec)),
    );
    const changes = changesIn(shared);
    // Each change belongs to one shard, whatever the others have seen.
    this.changes = changes.filter(({ by }) => this.isOwn(this.suite.fileOf(by[0] ?? '') ?? ''));
    const ownFindings = findings.filter(({ specs }) => this.isOwn(specs.toSorted()[0] ?? ''));
    const own = new Set(this.changes);
    return [
      ...maker.forChanges(changes, (change) => own.has(change)),
      ...maker.forFindings(ownFindings),
    ].map((aimed) => ({ ...aimed, users: aimed.users.filter((spec) => !failed.has(spec)) }));
  }

  /** Jasmine enters a describe once, so the orders of a page have none in common. */
  private pagesOf(aimedOrders: AimedOrder[]): AimedOrder[][] {
    const describesOf = ({ writers, users }: AimedOrder): string[] =>
      uniq([...writers, ...users].map((spec) => this.suite.describeOf(spec)));
    const left = aimedOrders
      .filter(({ users }) => users.length > 0)
      .map((aimed) => ({ aimed, describes: describesOf(aimed) }));
    const pages: AimedOrder[][] = [];
    while (left.length > 0) {
      const taken = new Set<string>();
      const page = remove(left, ({ describes }) => {
        if (describes.some((each) => taken.has(each))) return false;
        for (const each of describes) taken.add(each);
        return true;
      });
      pages.push(map(page, 'aimed'));
    }
    return pages;
  }

  private async tryPage(
    page: AimedOrder[],
    unfinished: Set<AimedOrder>,
    harmful: Set<AimedOrder>,
  ): Promise<void> {
    const orders = page.map(({ writers, users }) =>
      this.suite.keepTogether([...writers, ...users]),
    );
    const isolation = {
      kept: page.flatMap(({ writers }) => writers),
      undoAfter: orders.flatMap((order) => order.slice(-1)),
    };
    const run = await this.context.runner.run({
      order: orders.flat(),
      ownFilesOnly: true,
      ...isolated(isolation),
    });
    const failures = keyBy(failuresOf(run), 'spec');
    const ran = new Set(map(run.results, 'spec'));
    for (const [index, aimed] of page.entries()) {
      const order = orders[index] as SpecId[];
      if (!order.every((spec) => ran.has(spec))) unfinished.add(aimed);
      for (const [at, spec] of order.entries()) {
        const failure = failures[spec];
        if (!failure) continue;
        const before = order.slice(0, at).filter((each) => aimed.writers.includes(each));
        if (before.length === 0) continue;
        if (failure.lingerMs) this.lingerMs.set(spec, failure.lingerMs);
        harmful.add(aimed);
        this.suspected.set(spec, [...(this.suspected.get(spec) ?? []), [...before, spec]]);
      }
    }
  }

  private async verify(spec: SpecId): Promise<void> {
    const { runner } = this.context;
    const fails = (run: Run): boolean => outcomeOf(run, spec, true) === 'failed';
    const lingerMs = this.lingerMs.get(spec);
    const orders = uniqBy(sortBy(this.suspected.get(spec), 'length'), String);
    for (const order of orders.slice(0, MAX_CHECKED_ORDERS)) {
      const shared = lingerMs ? undefined : await runner.share(order, true);
      // Another order of that page may have cleaned up.
      const run =
        shared && (fails(shared.run) || !shared.isShared)
          ? shared.run
          : await runner.run({ order, ownFilesOnly: true, lingerMs });
      if (!fails(run)) continue;
      run.aimed = true;
      if (!this.runs.includes(run)) this.runs.push(run);
      this.suspects.set(spec, order.slice(0, -1));
      return;
    }
  }

  private isInScope(spec: SpecId): boolean {
    return this.plan.files?.includes(this.suite.fileOf(spec) ?? '') ?? true;
  }

  /** Whether the work for this spec or file is this shard's. */
  private isOwn(name: string): boolean {
    const { index = 0, total = 1 } = this.plan.shard ?? {};
    return total === 1 || parseInt(hash('sha1', name).slice(0, 8), 16) % total === index;
  }
}

function isolated(isolate: Isolation): Omit<Trial, 'order'> {
  return { watch: false, examine: { specs: [], reach: 'project', isolate } };
}

/** The shortest first. */
function withinLimit(aimedOrders: AimedOrder[], specRuns: number): AimedOrder[] {
  const sizeOf = ({ writers, users }: AimedOrder): number => writers.length + users.length;
  const sorted = sortBy(aimedOrders, sizeOf);
  for (let total = sumBy(sorted, sizeOf); total > specRuns;)
    total -= sizeOf(sorted.pop() as AimedOrder);
  return sorted;
}
