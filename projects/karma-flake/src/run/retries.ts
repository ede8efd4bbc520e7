import { isEqual, uniq } from 'lodash';
import { Suite } from '../hunt/suite';
import type { Settings } from '../model/options';
import type { Result, Run, SpecId } from '../model/report';
import type { DeclaredSpec, Trial } from '../model/trial';
import { count } from '../model/text';

export type RunInFreshPage = (trial: Trial) => Promise<Run>;

type ErrorOutsideSpecs = NonNullable<Run['errors']>[number];

/** Finishes a run that broke off and retries its failures. Amends `run` as it goes. */
export class Retries {
  constructor(
    private readonly run: Run,
    private readonly specs: readonly DeclaredSpec[],
    private readonly runTrial: RunInFreshPage,
    private readonly settings: Pick<Settings, 'retries' | 'maxRetriedSpecs'>,
    private readonly quarantined: { has(spec: SpecId): boolean },
  ) {}

  /** Returns the errors that still fail the run, or nothing if the run cannot be taken further. */
  async finish(): Promise<string[] | undefined> {
    const { run } = this;
    const { abort, results } = run;
    if (abort && !['error', 'reload'].includes(abort.reason)) return undefined;
    // A reload during a spec is that spec's failure. Anything else came from outside the specs.
    const errors = [...(run.errors ?? [])];
    if (abort?.running !== undefined)
      results.push({ spec: abort.running, status: 'failed', failure: abort.message });
    else if (abort?.reason === 'reload')
      errors.push({ message: abort.message, after: results.at(-1)?.spec });
    if (this.unreached() > 0) errors.push(...(await this.resume()));

    const failed = results.filter((r) => r.status === 'failed' && !this.quarantined.has(r.spec));
    const amount = failed.length + errors.length;
    const limit = this.settings.maxRetriedSpecs;
    if (amount > limit) {
      this.note(
        `Retries were skipped: ${count(amount, 'failure')} are more than ` +
          `flake.maxRetriedSpecs (${limit}), which points to a real fault.`,
      );
    } else for (const result of failed) await this.retry(result);

    const lasting: string[] = [];
    for (const { message, after } of errors) {
      if (amount > limit || (await this.recurs(after))) lasting.push(message);
    }
    if (this.unreached() > 0)
      lasting.push(`karma-flake: ${count(this.unreached(), 'spec')} never ran.`);
    if (abort || errors.length > 0) run.recovered = lasting.length === 0;
    return uniq(lasting);
  }

  private unreached(): number {
    return this.specs.length - this.run.results.length;
  }

  /** Runs the specs that were not reached, in their order. Returns the errors outside them. */
  private async resume(): Promise<ErrorOutsideSpecs[]> {
    const { run } = this;
    const reachedCount = run.results.length;
    const reached = new Set(run.results.map(({ spec }) => spec));
    const plan = await this.runTrial({ order: { seed: run.seed }, dryRun: true });
    const planned = plan.results.filter(({ spec }) => !reached.has(spec));
    let rest = planned.filter(({ status }) => status !== 'skipped').map(({ spec }) => spec);
    const errors: ErrorOutsideSpecs[] = [];

    for (let page = 0; rest.length > 0 && page < this.settings.maxRetriedSpecs; page++) {
      const next = await this.runTrial({ order: rest, watch: true });
      const { results, abort } = next;
      run.results.push(...results);
      run.findings.push(...next.findings);
      errors.push(...(next.errors ?? []));
      rest = rest.slice(results.length);
      if (!abort) continue;
      if (abort.reason !== 'reload') break;
      // With no spec running or done, it was a `beforeAll` that left the page.
      const spec = abort.running !== undefined || results.length === 0 ? rest.shift() : undefined;
      if (spec !== undefined) run.results.push({ spec, status: 'failed', failure: abort.message });
      else errors.push({ message: abort.message, after: results.at(-1)?.spec });
    }
    run.resumed = run.results.length - reachedCount;
    run.results.push(...planned.filter(({ status }) => status === 'skipped'));
    if (errors.length > 0) run.errors = [...(run.errors ?? []), ...errors];
    return errors;
  }

  /** Runs the spec alone in its page, so that neither the first run nor another retry affects it. */
  private async retry(result: Result): Promise<void> {
    const order = this.withNamesakes([result.spec]);
    for (let attempt = 0; attempt < this.settings.retries; attempt++) {
      const { results, abort } = await this.runTrial({ order });
      if (abort?.reason === 'stopped') return;
      if (abort?.reason === 'disconnect')
        return this.note('Some retries could not run, as the browser stopped answering.');
      const failed = results.find(({ status }) => status === 'failed');
      if (!failed && results[0]?.status === 'passed' && results.length === order.length) {
        result.status = 'flaky';
        return;
      }
      (result.retryFailures ??= []).push(
        failed?.failure ?? abort?.message ?? 'The spec did not run in the fresh page.',
      );
    }
  }

  /**
   * One line may declare several specs of one name, from data that come in another order on each
   * page. Only a page that runs them all is sure to run the one that is meant.
   */
  private withNamesakes(order: SpecId[]): SpecId[] {
    const suite = new Suite(this.specs);
    return suite.keepTogether([...order, ...order.flatMap((spec) => suite.namesakesOf(spec))]);
  }

  /** Reruns the `describe` that an error came after. True if every retry gives an error too. */
  private async recurs(after: SpecId | undefined): Promise<boolean> {
    const { results } = this.run;
    const upTo = results.slice(0, results.findIndex(({ spec }) => spec === after) + 1);
    const ran = upTo.filter(({ status }) => status !== 'skipped').map(({ spec }) => spec);
    const suitesOf = new Map(this.specs.map(({ id, suites }) => [id, suites]));
    const last = ran.at(-1);
    if (last === undefined) return true;
    const order = this.withNamesakes(
      ran.filter((spec) => isEqual(suitesOf.get(spec), suitesOf.get(last))),
    ).filter((spec) => !this.quarantined.has(spec));
    for (let attempt = 0; attempt < this.settings.retries; attempt++) {
      const { complete, errors } = await this.runTrial({ order });
      if (complete && !errors) return false;
    }
    return true;
  }

  private note(text: string): void {
    this.run.notes = uniq([text, ...(this.run.notes ?? [])]);
  }
}
