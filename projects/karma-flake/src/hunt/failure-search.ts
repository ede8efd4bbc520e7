import { clamp, min, minBy } from 'lodash';
import { orderUpTo, outcomeOf, type Failure } from '../findings/failures';
import type { Outcome } from '../model/hunt';
import type { Finding, Result, Run, SpecId, Verdict } from '../model/report';
import { firstLine } from '../model/text';
import type { Experiment, TrialRunner } from './trial-runner';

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

/** All that is known about one failed spec. Its verdict is always the best answer so far. */
export class FailureSearch {
  readonly spec: SpecId;
  readonly verdict: Verdict;
  /** Something hints at chance, so the answer needs more repeats than usual. */
  mayBeChance = false;
  /** The culprits of an earlier answer. */
  hint: SpecId[] = [];
  /** Its verdict needs no more trials. */
  isFinal = false;
  wasProofTried = false;
  hasPassedInTrial = false;
  /**
   * All steps of its search share their pages. Its answer then counts only once it is proven, or has
   * held in pages of its own.
   */
  isHasty = false;
  /** Its culprits have findings, and undoing them all did not make it pass. */
  hasFailedProof = false;
  /** Its pages load only their own specs' files. The answer must then hold with all files too. */
  ownFilesOnly = false;
  /** It had the same outcome each time when it ran many times in one page. */
  isRepeatable = false;
  /** A shared page went against its answer, so it is no longer repeated in shared pages. */
  needsOwnPage = false;
  /** It got its verdict, repeats and proof together with many others of the same culprits. */
  isExplainedInBulk = false;
  /** How often its answer has been repeated. */
  repeats = 0;
  /** What a hasty search has seen in shared pages, by order. */
  private readonly guides = new Map<string, Outcome>();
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
    return this.failure.run.results.find(({ spec }) => spec === this.spec);
  }

  noteStep(step: NonNullable<Verdict['tried']>[number]): void {
    if (!this.verdict.tried?.includes(step)) this.verdict.tried?.push(step);
  }

  conclude(verdict: Verdict['verdict'], details: Partial<Verdict>): void {
    const blank = {
      reason: undefined,
      proofs: undefined,
      suite: undefined,
      suspects: undefined,
      note: undefined,
    };
    Object.assign(this.verdict, blank, { verdict, culprits: [], confirmed: false }, details);
    this.repeats = 0;
    this.wasProofTried = false;
  }

  /** Such a spec is not worth the repeats that a culprit's name must stand up to. */
  concludeSimplyWrong(): void {
    this.conclude('broken', { order: [this.spec], confirmed: true });
    this.isFinal = true;
  }

  /** Takes over an earlier answer, if it lacks no more than its repeats. */
  keep(answer: Verdict): void {
    const { confirmed = false, proofs, verdict, order = [] } = answer;
    const isFinished = proofs !== undefined || verdict === 'nondeterministic';
    if (!isFinished || !order.every((spec) => this.runner.suite.get(spec))) return;
    this.conclude(verdict, { ...answer, project: undefined });
    this.wasProofTried = true;
    this.isFinal = confirmed;
  }

  /** A page with fewer files may fail it for a new reason, such as a missing global. */
  failsAlike({ results }: Run): boolean {
    const gistOf = (message = ''): string => firstLine(message).replace(/\d+/g, '0');
    const again = results.find(({ spec }) => spec === this.spec)?.failure;
    return gistOf(again) === gistOf(this.failure.message);
  }

  outcomeIn(run: Run): Outcome {
    return outcomeOf(run, this.spec, this.failure.aborts !== undefined);
  }

  /** Counts the run as one of this spec's trials, and returns the spec's outcome in it. */
  countTrial(run: Run): Outcome {
    this.verdict.trials = this.trials + 1;
    const outcome = this.outcomeIn(run);
    this.hasPassedInTrial ||= outcome === 'passed';
    return outcome;
  }

  /** How often the spec can run in that time, up to `limit`. */
  runsWithin(ms: number, limit: number): number {
    const durations = [this.failure.run, ...this.runs].map(
      ({ results }) => results.find(({ spec }) => spec === this.spec)?.durationMs,
    );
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
    const run = await this.runner.run({ order, encore: extraRuns, ownFilesOnly, lingerMs });
    this.countTrial(run);
    this.record(order, run, ownFilesOnly);
    return run;
  }

  /** The outcome of exactly this order, which is run only if it has not been yet. */
  async outcomeOf(order: SpecId[], ownFilesOnly = this.ownFilesOnly): Promise<Outcome> {
    const known = this.recordOf(order, ownFilesOnly)?.outcomes[0];
    if (!known && this.isHasty && ownFilesOnly) return this.likelyOutcomeOf(order);
    return known ?? this.outcomeIn(await this.run(order, ownFilesOnly));
  }

  /** Cheaper than `outcomeOf`, but only a guide, as other searches may share the page. */
  async likelyOutcomeOf(order: SpecId[]): Promise<Outcome> {
    // A spec that aborts the page would take the other searches' specs with it.
    if (this.recordOf(order) || this.failure.aborts) return this.outcomeOf(order);
    const guide = this.isHasty ? this.guides.get(String(order)) : undefined;
    if (guide) return guide;
    const { run, isShared } = await this.runner.share(order, this.ownFilesOnly);
    const outcome = this.countTrial(run);
    if (!isShared) this.record(order, run, this.ownFilesOnly);
    if (outcome === 'unknown') return isShared ? this.outcomeIn(await this.run(order)) : outcome;
    this.guides.set(String(order), outcome);
    return outcome;
  }

  /** Pages with fewer files get a record of their own, as loading a file can change an outcome. */
  record(order: SpecId[], run: Run, ownFilesOnly: boolean): void {
    const outcomes = [...(this.recordOf(order, ownFilesOnly)?.outcomes ?? []), this.outcomeIn(run)];
    const record = {
      order,
      ownFilesOnly,
      outcomes,
      findings: run.findings,
      failsAlike: this.failsAlike(run),
    };
    this.records.set(String([ownFilesOnly, order]), record);
    if (this.verdict.reason === 'stopped') {
      this.verdict.order = this.shortestOrder('failed') ?? this.verdict.order;
    }
    if (outcomes.includes('passed') && outcomes.includes('failed')) throw new OutcomeVaries(record);
  }

  recordOf(order: SpecId[], ownFilesOnly = this.ownFilesOnly): OrderRecord | undefined {
    return this.records.get(String([ownFilesOnly, order]));
  }

  /** For when the answer did not hold, because of the files that were left out or by chance. */
  startOverWithAllFiles(): void {
    this.ownFilesOnly = false;
    this.mayBeChance = true;
    for (const [key, { ownFilesOnly }] of this.records) if (ownFilesOnly) this.records.delete(key);
    const order = this.shortestOrder('failed') ?? this.verdict.order;
    this.conclude('unexplained', { reason: 'stopped', order });
  }

  /** For a hasty answer that nothing has backed up. Its culprits are no more than a hint. */
  withdraw(): void {
    this.isHasty = false;
    if (this.verdict.culprits.length > 0) this.hint = this.verdict.culprits;
    const order = this.shortestOrder('failed') ?? this.verdict.order;
    this.conclude('unexplained', { reason: 'stopped', order });
  }

  shortestOrder(outcome: Outcome): SpecId[] | undefined {
    const matching = [...this.records.values()].filter(({ outcomes }) => outcomes[0] === outcome);
    return minBy(matching, ({ order }) => order.length)?.order;
  }
}
