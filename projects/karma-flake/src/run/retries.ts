import { isEqual, uniq } from 'lodash';
import type { Settings } from '../model/options';
import type { Result, Run, SpecId } from '../model/report';
import type { DeclaredSpec, KarmaResult, Trial, TrialOutcome, Withheld } from '../model/trial';
import { count } from '../model/text';

export interface RetryPages {
  specs: readonly DeclaredSpec[];
  /** Gives back what Karma's reporters would have got. */
  run(trial: Trial): Promise<TrialOutcome>;
}

type RetrySettings = Pick<Settings, 'retries' | 'maxRetriedSpecs'>;

/** Finishes a run that broke off and retries its failures. Amends `run` and `withheld` as it goes. */
export class Retries {
  constructor(
    private readonly run: Run,
    private readonly withheld: Withheld,
    private readonly pages: RetryPages,
    private readonly settings: RetrySettings,
    private readonly isQuarantined: (spec: SpecId) => boolean,
  ) {}

  async finish(): Promise<void> {
    const { run, withheld, settings } = this;
    if (run.abort && !['error', 'reload'].includes(run.abort.reason)) return;
    // A reload during a spec is that spec's failure. Anything else came from outside the specs.
    const strays = [...(run.errors ?? [])];
    if (run.abort?.running !== undefined) this.addFailure(run.abort.running, run.abort.message);
    else if (run.abort?.reason === 'reload')
      strays.push({ message: run.abort.message, after: run.results.at(-1)?.spec });
    if (this.unreached() > 0) strays.push(...(await this.resume()));

    const failed = run.results.filter((r) => r.status === 'failed' && !this.isQuarantined(r.spec));
    const amount = failed.length + strays.length;
    const isTooMany = amount > settings.maxRetriedSpecs;
    if (isTooMany)
      (run.notes ??= []).unshift(RETRY_TEXTS.tooMany(amount, settings.maxRetriedSpecs));
    else for (const result of failed) await this.retry(result);

    const lasting: string[] = [];
    for (const { message, after } of strays) {
      if (isTooMany || (await this.recurs(after))) lasting.push(message);
    }
    if (this.unreached() > 0) lasting.push(RETRY_TEXTS.neverRan(this.unreached()));
    if (run.abort || strays.length > 0) run.recovered = lasting.length === 0;
    withheld.errors = uniq(lasting);
  }

  private unreached(): number {
    return this.pages.specs.length - this.run.results.length;
  }

  /** Runs the specs that were not reached, in their order. Returns the errors outside them. */
  private async resume(): Promise<NonNullable<Run['errors']>> {
    const { run } = this;
    const reached = run.results.length;
    const isNew = ({ spec }: Result): boolean => !known.has(spec);
    const known = new Set(run.results.map(({ spec }) => spec));
    const plan = await this.pages.run({ order: { seed: run.seed }, dryRun: true });
    const planned = plan.run.results.filter(isNew);
    let rest = planned.filter(({ status }) => status !== 'skipped').map(({ spec }) => spec);
    const errors: NonNullable<Run['errors']> = [];

    for (let page = 0; rest.length > 0 && page < this.settings.maxRetriedSpecs; page++) {
      const outcome = await this.runSpecs(rest, true);
      const { results, abort, findings } = outcome.run;
      for (const result of results) this.add(result, outcome.karma?.results[result.spec]);
      run.findings.push(...findings);
      errors.push(...(outcome.run.errors ?? []));
      rest = rest.slice(results.length);
      if (!abort) continue;
      if (abort.reason !== 'reload') break;
      // With no spec running or done, it was a `beforeAll` that left the page.
      const stuck = abort.running !== undefined || results.length === 0 ? rest.shift() : undefined;
      if (stuck !== undefined) this.addFailure(stuck, abort.message);
      else errors.push({ message: abort.message, after: results.at(-1)?.spec });
    }
    run.resumed = run.results.length - reached;
    for (const result of planned) {
      if (result.status === 'skipped') this.add(result, plan.karma?.results[result.spec]);
    }
    if (errors.length > 0) run.errors = [...(run.errors ?? []), ...errors];
    return errors;
  }

  /** Alone in its page, so that neither the first run nor another retry affects it. */
  private async retry(result: Result): Promise<void> {
    for (let attempt = 0; attempt < this.settings.retries; attempt++) {
      const { run, karma } = await this.runSpecs([result.spec]);
      if (run.abort?.reason === 'disconnect') {
        this.run.notes = uniq([RETRY_TEXTS.lostBrowser, ...(this.run.notes ?? [])]);
        return;
      }
      const [again] = run.results;
      const forKarma = karma?.results[result.spec];
      if (again?.status === 'passed' && forKarma) {
        result.status = 'flaky';
        this.withheld.results.set(this.run.results.indexOf(result), {
          ...forKarma,
          flake: 'flaky',
        });
        return;
      }
      (result.retryFailures ??= []).push(
        again?.failure ?? run.abort?.message ?? RETRY_TEXTS.didNotRun,
      );
    }
  }

  /** Whether the `describe` that an error followed gives one on its own, on every retry. */
  private async recurs(after: SpecId | undefined): Promise<boolean> {
    const { results } = this.run;
    const upTo = results.slice(0, results.findIndex(({ spec }) => spec === after) + 1);
    const ran = upTo.filter(({ status }) => status !== 'skipped').map(({ spec }) => spec);
    const suitesOf = new Map(this.pages.specs.map(({ id, suites }) => [id, suites]));
    const last = ran.at(-1);
    if (last === undefined) return true;
    const order = ran.filter(
      (spec) => isEqual(suitesOf.get(spec), suitesOf.get(last)) && !this.isQuarantined(spec),
    );
    for (let attempt = 0; attempt < this.settings.retries; attempt++) {
      const { run } = await this.runSpecs(order);
      if (run.complete && !run.errors) return false;
    }
    return true;
  }

  private async runSpecs(order: SpecId[], watch: boolean = false): Promise<TrialOutcome> {
    const outcome = await this.pages.run({ order, watch });
    this.withheld.coverage.push(outcome.karma?.coverage);
    return outcome;
  }

  private addFailure(spec: SpecId, failure: string): void {
    this.add({ spec, status: 'failed', failure }, undefined);
  }

  private add(result: Result, forKarma: KarmaResult | undefined): void {
    const position = this.run.results.push(result) - 1;
    this.withheld.results.set(position, forKarma ?? this.standIn(result));
  }

  /** For a spec whose page ended before karma-jasmine reported it. */
  private standIn({ spec, status, failure }: Result): KarmaResult {
    const { name, titles = [] } = this.pages.specs.find(({ id }) => id === spec) ?? {};
    return {
      ...{
        id: spec,
        fullName: name,
        description: titles.at(-1),
        suite: titles.slice(0, -1),
        time: 0,
      },
      success: status !== 'failed',
      skipped: status === 'skipped',
      log: failure === undefined ? [] : [failure],
    };
  }
}

export const RETRY_TEXTS = {
  tooMany: (failures: number, limit: number): string =>
    `Retries were skipped: ${count(failures, 'failure')} are more than flake.maxRetriedSpecs (${limit}), ` +
    'which points to a real fault.',
  neverRan: (specs: number): string => `karma-flake: ${count(specs, 'spec')} never ran.`,
  lostBrowser: 'Some retries could not run, as the browser stopped answering.',
  didNotRun: 'The spec did not run in the fresh page.',
};
