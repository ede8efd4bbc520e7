import { clamp, difference, map, min, minBy } from 'lodash';
import { orderUpTo, outcomeOf, type Failure } from '../findings/failures';
import { asFarAsShown, type Outcome } from '../model/hunt';
import type { Finding, Result, Run, SpecId, Verdict } from '../model/report';
import { firstLine } from '../model/text';
import type { Experiment, TrialRunner } from './trial-runner';
import type { RanStatement } from '../model/variables';

/** A longer order that names no culprit stays out of the report, whose runs hold it already. */
const MAX_REPORTED_ORDER = 50;

/**
 * The pages that a search runs in, cheapest first. A search whose answer does not hold moves on.
 * - `shared`: other searches run in the same pages, so the answer needs a proof or pages of its own.
 * - `own-files`: a page loads only its specs' files, so the answer must hold with all files too.
 */
export type PageKind = 'shared' | 'own-files' | 'all-files';

/** `examined`: the state behind its answer has been looked for. `done`: it needs no more trials. */
export type Stage = 'searching' | 'examined' | 'done';

/** What the spec did each time that one exact order ran in a page of its own. */
export interface OrderRecord {
  order: SpecId[];
  ownFilesOnly: boolean;
  outcomes: Outcome[];
  /** From the latest of those pages. */
  findings: Finding[];
  failsAlike: boolean;
}

/** Ends a search: the spec both passed and failed in one order, so there is no culprit to find. */
export class OutcomeVaries extends Error {
  constructor(readonly record: OrderRecord) {
    super();
  }
}

/** All that is known about one failed spec. */
export class FailureSearch {
  readonly spec: SpecId;
  /** The answer that is being worked on. Others read `reported`. */
  readonly verdict: Verdict;
  pages: PageKind = 'all-files';
  stage: Stage = 'searching';
  /** The culprits of an earlier answer. */
  hint: SpecId[] = [];
  /** Something hints at chance, so the answer needs more repeats than usual. */
  mayBeChance = false;
  /** In a trial, or in a run that the history holds. */
  hasEverPassed = false;
  /** It had the same outcome each time when it ran many times in one page. */
  isRepeatable = false;
  /** Within one page, its group's outcome has followed the state that was put back. */
  hasSwitchedInPage = false;
  messageAlone: string | undefined;
  /** What its culprits ran, if the trial for its proof has listed that. */
  statements: RanStatement[] | undefined;
  /** Specs that a trial was to run and that its page did not declare. */
  readonly missing = new Set<SpecId>();
  /** The outcomes in shared pages, by order. */
  private readonly sharedOutcomes = new Map<string, Outcome>();
  private readonly records = new Map<string, OrderRecord>();

  /** `runs` are the whole orders tried on this build. */
  constructor(
    readonly failure: Failure,
    readonly runs: readonly Run[],
    readonly runner: TrialRunner,
  ) {
    const { spec, run, message, aborts, lingerMs, site } = failure;
    const order = orderUpTo(run, spec).filter((id) => runner.suite.get(id));
    this.spec = spec;
    this.verdict = {
      spec,
      verdict: 'unexplained',
      culprits: [],
      confirmed: false,
      reason: 'stopped',
      order: runs.includes(run) ? order : runner.suite.keepTogether(order),
      failure: message,
      aborts,
      lingerMs,
      site,
      tried: [],
      trials: 0,
    };
  }

  /** A copy of the verdict that claims no more than has been shown by now. */
  get reported(): Verdict {
    const { order = [], tried = [], ...verdict } = asFarAsShown(this.verdict);
    const isWanted = verdict.culprits.length > 0 || order.length <= MAX_REPORTED_ORDER;
    return { ...verdict, tried: [...tried], order: isWanted ? order : undefined };
  }

  get ownFilesOnly(): boolean {
    return this.pages !== 'all-files';
  }

  get describe(): string {
    return this.runner.suite.describeOf(this.spec);
  }

  get trials(): number {
    return this.verdict.trials ?? 0;
  }

  get hasNeverPassed(): boolean {
    const { runs, failure, result } = this;
    const hasPassed =
      result?.status === 'flaky' || runs.some((run) => this.outcomeIn(run) === 'passed');
    return runs.includes(failure.run) && !hasPassed;
  }

  /** What it has in the run where it failed. */
  get result(): Result | undefined {
    return this.resultIn(this.failure.run);
  }

  resultIn({ results }: Run): Result | undefined {
    return results.find(({ spec }) => spec === this.spec);
  }

  noteStep(step: NonNullable<Verdict['tried']>[number]): void {
    if (!this.verdict.tried?.includes(step)) this.verdict.tried?.push(step);
  }

  /** Replaces the answer. One that comes as confirmed needs no more trials. */
  conclude(verdict: Verdict['verdict'], details: Partial<Verdict>): void {
    const failsAlone = (verdict === 'broken' || verdict === 'brittle') && !this.failure.aborts;
    const blank: Partial<Verdict> = {
      culprits: [],
      confirmed: false,
      failure: (failsAlone && this.messageAlone) || this.failure.message,
      reason: undefined,
      proofs: undefined,
      lines: undefined,
      leadsTo: undefined,
      suite: undefined,
      suspects: undefined,
      files: undefined,
      note: undefined,
    };
    Object.assign(this.verdict, blank, { verdict }, details);
    this.statements = undefined;
    this.hasSwitchedInPage = false;
    this.stage = details.confirmed ? 'done' : 'searching';
  }

  /** For a spec that has failed in every trial. Without the whole orders, that is not final. */
  concludeAlwaysFailing(): void {
    this.conclude('broken', { order: [this.spec], confirmed: true });
  }

  /** Drops an answer that did not hold, and keeps its culprits as a hint. */
  startOver(pages: PageKind): void {
    this.pages = pages;
    if (this.verdict.culprits.length > 0) this.hint = this.verdict.culprits;
    for (const [key, { ownFilesOnly }] of this.records)
      if (ownFilesOnly && !this.ownFilesOnly) this.records.delete(key);
    const order = this.shortestOrder('failed') ?? this.verdict.order;
    this.conclude('unexplained', { reason: 'stopped', order });
  }

  /** A page with fewer files may fail it for a new reason, such as a missing global. */
  failsAlike(run: Run): boolean {
    const gistOf = (message = ''): string => firstLine(message).replace(/\d+/g, '0');
    return gistOf(this.resultIn(run)?.failure) === gistOf(this.failure.message);
  }

  outcomeIn(run: Run): Outcome {
    return outcomeOf(run, this.spec, this.failure.aborts !== undefined);
  }

  /** Counts the run as one of this spec's trials, and returns the spec's outcome in it. */
  countTrial(run: Run): Outcome {
    this.verdict.trials = this.trials + 1;
    const outcome = this.outcomeIn(run);
    this.hasEverPassed ||= outcome === 'passed';
    return outcome;
  }

  /** How often the spec can run in that time, up to `limit`. */
  runsWithin(ms: number, limit: number): number {
    const durations = [this.failure.run, ...this.runs].map((run) => this.resultIn(run)?.durationMs);
    return clamp(Math.floor(ms / (min(durations) ?? 0)), 0, limit);
  }

  /** For a page that differs in more than its order, such as by stress. It is not recorded. */
  async outcomeUnder(experiment: Experiment): Promise<Outcome> {
    const usual = { lingerMs: this.failure.lingerMs, ownFilesOnly: this.ownFilesOnly };
    return this.countTrial(await this.runner.run({ ...usual, ...experiment }));
  }

  /** Runs the order in a page of its own, even if it ran before. */
  async run(order: SpecId[], ownFilesOnly = this.ownFilesOnly, extraRuns = 0): Promise<Run> {
    const { lingerMs } = this.failure;
    const run = await this.runner.run({ order, repeatLast: extraRuns, ownFilesOnly, lingerMs });
    this.countTrial(run);
    if (run.complete && !ownFilesOnly)
      for (const spec of difference(order, map(run.results, 'spec'))) this.missing.add(spec);
    this.record(order, run, ownFilesOnly);
    return run;
  }

  /** The outcome of exactly this order, which is run only if it has not been yet. */
  async outcomeOf(order: SpecId[], ownFilesOnly = this.ownFilesOnly): Promise<Outcome> {
    const known = this.recordOf(order, ownFilesOnly)?.outcomes[0];
    if (!known && this.pages === 'shared' && ownFilesOnly) return this.likelyOutcomeOf(order);
    return known ?? this.outcomeIn(await this.run(order, ownFilesOnly));
  }

  /** Cheaper than `outcomeOf`, but only a guide, as other searches may share the page. */
  async likelyOutcomeOf(order: SpecId[]): Promise<Outcome> {
    // A spec that aborts the page would take the other searches' specs with it.
    if (this.recordOf(order) || this.failure.aborts) return this.outcomeOf(order);
    const seen = this.pages === 'shared' && this.sharedOutcomes.get(String(order));
    if (seen) return seen;
    const { run, isShared } = await this.runner.share(order, this.ownFilesOnly);
    const outcome = this.countTrial(run);
    if (!isShared) this.record(order, run, this.ownFilesOnly);
    if (outcome === 'unknown') return isShared ? this.outcomeIn(await this.run(order)) : outcome;
    if (order.length === 1) this.messageAlone ??= this.resultIn(run)?.failure;
    this.sharedOutcomes.set(String(order), outcome);
    return outcome;
  }

  /** Pages with fewer files get a record of their own, as loading a file can change an outcome. */
  record(order: SpecId[], run: Run, ownFilesOnly: boolean): void {
    const outcomes = [...(this.recordOf(order, ownFilesOnly)?.outcomes ?? []), this.outcomeIn(run)];
    const { findings } = run;
    const record = { order, ownFilesOnly, outcomes, findings, failsAlike: this.failsAlike(run) };
    this.records.set(String([ownFilesOnly, order]), record);
    // What it says with all files counts, if that is known.
    if (order.length === 1 && !(ownFilesOnly && this.recordOf(order, false)))
      this.messageAlone = this.resultIn(run)?.failure;
    if (this.verdict.reason === 'stopped') {
      this.verdict.order = this.shortestOrder('failed') ?? this.verdict.order;
    }
    if (outcomes.includes('passed') && outcomes.includes('failed')) throw new OutcomeVaries(record);
  }

  recordOf(order: SpecId[], ownFilesOnly = this.ownFilesOnly): OrderRecord | undefined {
    return this.records.get(String([ownFilesOnly, order]));
  }

  shortestOrder(outcome: Outcome): SpecId[] | undefined {
    const matching = [...this.records.values()].filter(({ outcomes }) => outcomes[0] === outcome);
    return minBy(matching, ({ order }) => order.length)?.order;
  }
}
