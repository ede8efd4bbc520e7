import { minBy } from 'lodash';
import type { Finding, Run, SpecId, Verdict } from '../model/report';
import { orderUpTo, outcomeOf, type Failure } from '../findings/failures';
import type { Experiment, TrialRunner } from './trial-runner';
import type { Outcome } from '../model/hunt';

type SearchStep = NonNullable<Verdict['tried']>[number];

/** Every outcome seen in one exact order, each in a page of its own. */
export interface Tally {
  order: SpecId[];
  /** The pages loaded only the files of these specs. */
  lean: boolean;
  outcomes: Outcome[];
  /** From the latest of those pages. */
  findings: Finding[];
}

/** Thrown out of a search when one order gave both outcomes, which makes the search pointless. */
export class Varies extends Error {
  constructor(readonly tally: Tally) {
    super();
  }
}

/** All that is known about one failed spec. Its verdict is always the best answer so far. */
export class FailureSearch {
  readonly spec: SpecId;
  readonly verdict: Verdict;
  /** Something hints at chance, so the answer needs more repeats than usual. */
  doubtful = false;
  /** Its culprits have findings, and undoing them all did not help. */
  resistedProof = false;
  /** Its search runs in lean pages. The answer then has to hold with all files loaded too. */
  isLean = false;
  /** It had one outcome however often it ran in one page, so it can run in one again and again. */
  isSteady = false;
  /** A shared page went against its answer, so further ones would only give chance a second try. */
  needsOwnPage = false;
  /** How often its answer has been repeated. */
  repeats = 0;
  private readonly tallies = new Map<string, Tally>();

  /** `runs` are the whole orders tried on this build. */
  constructor(
    readonly failure: Failure,
    readonly runs: readonly Run[],
    readonly lab: TrialRunner,
  ) {
    const { spec, run, message, aborts, lingerMs, site } = failure;
    this.spec = spec;
    this.verdict = {
      spec,
      verdict: 'unexplained',
      culprits: [],
      confirmed: false,
      reason: 'stopped',
      order: lab.suite.keepTogether(orderUpTo(run, spec).filter((id) => lab.suite.get(id))),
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

  tries(step: SearchStep): void {
    if (!this.verdict.tried?.includes(step)) this.verdict.tried?.push(step);
  }

  conclude(verdict: Verdict['verdict'], details: Partial<Verdict>): void {
    const blank = { culprits: [], confirmed: false, reason: undefined };
    const unproven = { proofs: undefined, suite: undefined };
    this.repeats = 0;
    Object.assign(this.verdict, blank, unproven, { verdict }, details);
  }

  outcomeIn(run: Run): Outcome {
    return outcomeOf(run, this.spec, this.failure.aborts !== undefined);
  }

  /** Counts a page that this spec was tested in. */
  read(run: Run): Outcome {
    this.verdict.trials = this.trials + 1;
    return this.outcomeIn(run);
  }

  /** A page of its own that stays out of the tallies, since it differs in more than its order. */
  async experiment(experiment: Experiment): Promise<Outcome> {
    const usual = { lingerMs: this.failure.lingerMs, lean: this.isLean };
    return this.read(await this.lab.run({ ...usual, ...experiment }));
  }

  /** Runs the order in a page of its own, even if it ran before. */
  async repeat(
    order: SpecId[],
    { encore, lean = this.isLean }: Pick<Experiment, 'encore' | 'lean'> = {},
  ): Promise<Run> {
    const run = await this.lab.run({ order, encore, lean, lingerMs: this.failure.lingerMs });
    this.read(run);
    this.record(order, run, lean);
    return run;
  }

  /** The outcome of exactly this order. */
  async observe(order: SpecId[], lean: boolean = this.isLean): Promise<Outcome> {
    const known = this.tallyOf(order, lean)?.outcomes[0];
    return known ?? this.outcomeIn(await this.repeat(order, { lean }));
  }

  /** A cheaper outcome that only guides a search, as its page may be shared. */
  async glance(order: SpecId[]): Promise<Outcome> {
    // An abort would take the other inquiries of the page with it.
    if (this.tallyOf(order) || this.failure.aborts) return this.observe(order);
    const { run, shared } = await this.lab.share(order, this.isLean);
    const outcome = this.read(run);
    if (!shared) this.record(order, run, this.isLean);
    return outcome === 'unknown' ? this.observe(order) : outcome;
  }

  /** Lean pages are tallied apart: a spec that another file sways as it loads does not vary. */
  record(order: SpecId[], run: Run, lean: boolean): void {
    const tally = this.tallyOf(order, lean) ?? { order, lean, outcomes: [], findings: [] };
    this.tallies.set(String([lean, order]), tally);
    tally.outcomes.push(this.outcomeIn(run));
    tally.findings = run.findings;
    if (this.verdict.reason === 'stopped') {
      this.verdict.order = this.shortest('failed') ?? this.verdict.order;
    }
    if (tally.outcomes.includes('passed') && tally.outcomes.includes('failed')) {
      throw new Varies(tally);
    }
  }

  tallyOf(order: SpecId[], lean: boolean = this.isLean): Tally | undefined {
    return this.tallies.get(String([lean, order]));
  }

  /** Lean pages have misled the search, or chance has. */
  startOverWithAllFiles(): void {
    this.isLean = false;
    this.doubtful = true;
    for (const [key, { lean }] of this.tallies) if (lean) this.tallies.delete(key);
    const order = this.shortest('failed') ?? this.verdict.order;
    this.conclude('unexplained', { reason: 'stopped', order, suspects: undefined });
  }

  shortest(outcome: Outcome): SpecId[] | undefined {
    const matching = [...this.tallies.values()].filter(({ outcomes }) => outcomes[0] === outcome);
    return minBy(matching, ({ order }) => order.length)?.order;
  }
}
