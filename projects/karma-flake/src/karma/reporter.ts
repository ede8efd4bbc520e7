import type { Run } from '../model/report';
import { failsByOptions, statusOf } from '../report/overview';
import { seedLine, type TerminalOptions } from '../report/terminal';
import { conclude, orWarn, print } from '../run/conclude';
import type { RunContext } from '../run/run-context';
import { testCommand } from '../workspace/test-command';
import type { FinishedRun, RunListener } from './browser-watch';
import type { KarmaConfig, RunResults } from './karma-server';

/** Collects each browser's run, decides Karma's exit code, and has the run concluded. */
export class FlakeReporter implements RunListener {
  private readonly finished: FinishedRun[] = [];
  private readonly browsers = new Set<string | undefined>();
  private readonly command = testCommand(process.argv);
  private hasConcluded = false;

  constructor(
    private readonly config: KarmaConfig,
    private readonly context: RunContext,
  ) {}

  /** In watch mode, the lists and the code may have been edited. */
  onRunStart(): void {
    this.hasConcluded = false;
    if (!this.config.singleRun) this.context.readRevision();
    orWarn(() => this.context.readLists());
  }

  onSeed(run: Pick<Run, 'seed' | 'browser'>): void {
    this.browsers.add(run.browser);
    print([seedLine(run, this.command, this.terminal)]);
  }

  onFinished(finished: FinishedRun): void {
    this.finished.push(finished);
  }

  /** Before any reporter hears the results: Angular's builders read the exit code from them. */
  decide(results: RunResults): void {
    if (this.failsOnlyForQuarantine(results)) results.exitCode = 0;
    if (this.finished.some(({ run }) => failsByOptions(run))) results.exitCode ||= 1;
  }

  /** After the other reporters, so that the summary is the last thing on the screen. */
  conclude(): void {
    // After an abort, Karma may complete the run again when it gives up on the browser.
    if (this.hasConcluded && !this.hasUnreportedRuns) return;
    this.hasConcluded = true;
    const { command, terminal } = this;
    conclude({ finished: this.finished.splice(0), command, terminal }, this.context);
  }

  get hasUnreportedRuns(): boolean {
    return this.finished.length > 0;
  }

  private get terminal(): TerminalOptions {
    const { colors, browsers } = this.config;
    return {
      colors: colors && !process.env['NO_COLOR'],
      showBrowser: Math.max(browsers.length, this.browsers.size) > 1,
    };
  }

  /** Karma is told that a quarantined spec was skipped. It may fail the run for that alone. */
  private failsOnlyForQuarantine({ skipped, failed, error, disconnected }: RunResults): boolean {
    const results = this.finished.flatMap(({ run }) => run.results);
    const spared = results.filter((result) => statusOf(result) === 'quarantined').length;
    const allRan = this.finished.length >= this.config.browsers.length && !error && !disconnected;
    return (
      spared > 0 &&
      failed === 0 &&
      allRan &&
      (skipped === spared || !this.config.failOnSkippedTests)
    );
  }
}
