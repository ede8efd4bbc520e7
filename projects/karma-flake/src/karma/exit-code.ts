// All that decides whether a run passes.
import type { Run } from '../model/report';
import { count } from '../model/text';
import { failsByOptions, statusOf } from '../report/overview';
import { ownOverview } from '../run/conclude';
import type { FinishedRun } from './browser-watch';
import type { KarmaConfig, RunResults } from './karma-server';

const INTERRUPTED = 'The run was interrupted before the trials that follow it had ended.';

type ExitConfig = Pick<KarmaConfig, 'singleRun' | 'browsers' | 'failOnSkippedTests'>;

/**
 * A single run fails until it has been seen to pass, and once it has failed nothing makes it pass.
 * By itself, Karma exits with 0 on a signal, whatever has failed by then.
 */
export class ExitCode {
  private result: 'open' | 'passed' | 'failed' = 'open';

  constructor(private readonly config: ExitConfig) {}

  /** Amends Karma's results. Angular's builders read the exit code from them. */
  decide(results: RunResults, finished: readonly FinishedRun[], wasInterrupted: boolean): void {
    const runs = finished.map(({ run }) => run);
    if (this.failsOnlyForQuarantine(results, runs)) results.exitCode = 0;
    const fails =
      // The trials that were cut short might have failed the run.
      wasInterrupted ||
      finished.some(({ run, failsUnwatched }) => failsUnwatched || failsByOptions(run)) ||
      // After an abort, Karma may complete the run again when it gives up on the browser.
      (this.config.singleRun && this.result === 'failed');
    addUnseenFailure(runs, wasInterrupted ? INTERRUPTED : failureIn(results));
    if (fails) results.exitCode ||= 1;
    this.result = results.exitCode === 0 ? 'passed' : 'failed';
  }

  /** For Karma's `exit` event, whose listeners can raise the code and never lower it. */
  get atExit(): number {
    return this.config.singleRun && this.result !== 'passed' ? 1 : 0;
  }

  /** Karma is told that a quarantined spec was skipped. It may fail the run for that alone. */
  private failsOnlyForQuarantine(results: RunResults, runs: readonly Run[]): boolean {
    const { skipped, failed, error, disconnected } = results;
    const { browsers, failOnSkippedTests } = this.config;
    const statuses = runs.flatMap((run) => run.results.map(statusOf));
    const spared = statuses.filter((status) => status === 'quarantined').length;
    const allRan = runs.length >= browsers.length && !error && !disconnected;
    return spared > 0 && failed === 0 && allRan && (skipped === spared || !failOnSkippedTests);
  }
}

/**
 * Karma may know of a failure that no page told the plugin of. If the runs would pass all the same,
 * this adds an error to the first, so that the stored report fails too.
 */
function addUnseenFailure(runs: readonly Run[], message: string | undefined): void {
  const [first] = runs;
  if (!first || !message) return;
  if (!ownOverview({ version: 1, specs: {}, runs: [...runs], verdicts: [] }).passed) return;
  first.errors = [...(first.errors ?? []), { message }];
  first.recovered &&= false;
}

function failureIn(results: RunResults): string | undefined {
  if (results.failed > 0)
    return `Karma counted ${count(results.failed, 'failed spec')} that karma-flake did not see.`;
  if (results.disconnected) return 'Karma lost a browser.';
  if (results.error) return 'Karma reported an error; see its output.';
  if (results.exitCode === 0) return undefined;
  if (results.success === 0) return 'Karma failed the run, in which no spec ran.';
  return 'Karma failed the run: a browser did not start, or failOnSkippedTests is set.';
}
