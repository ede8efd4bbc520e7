import { relative, sep } from 'node:path';
import { once } from 'lodash';
import type { KarmaConfig, RunResults } from './karma-server';
import type { Report, Run } from '../model/report';
import { checkBaseline } from '../findings/baseline';
import { baselineLines } from '../report/baseline-lines';
import { foldFindings } from '../findings/fold';
import { passesInARow } from '../findings/history';
import { appendHistory, readHistory } from '../store/history';
import { maskReport } from '../findings/mask-report';
import { failsByOptions, statusOf } from '../report/overview';
import { reviewQuarantine } from '../findings/quarantine';
import { firstFew, retryLines, staleEntryLines } from '../report/retries';
import { seedLine, summaryLines, type TerminalOptions } from '../report/terminal';
import { printable } from '../model/text';
import { writeReport } from '../store/reports';
import { specInfos } from '../sources/catalogue';
import type { FinishedRun, RunListener } from './browser-watch';
import type { RunContext } from '../run/run-context';
import { testCommand } from '../workspace/test-command';

const SCREEN_LINES = 45;

/** Prints the seed and the findings, writes the report, and decides the exit code. */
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
    try {
      this.context.readLists();
    } catch (error) {
      this.print([`karma-flake: ${(error as Error).message}`]);
    }
  }

  onSeed(run: Pick<Run, 'seed' | 'browser'>): void {
    this.browsers.add(run.browser);
    this.print([seedLine(run, this.command, this.terminal)]);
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
    const { settings, baseline } = this.context;
    const finished = this.finished.splice(0);
    const report = maskReport({
      version: 1,
      command: this.command,
      baseline: this.shortPath(settings.baseline),
      specs: specInfos(finished.flatMap(({ specs }) => specs)),
      runs: finished.map(({ run }) => ({ ...run, findings: foldFindings(run) })),
      verdicts: [],
    });
    const started = report.runs.filter((_, index) => finished[index]?.hasStarted);
    this.save('history', () =>
      appendHistory(settings.dir, { ...report, runs: started }, settings.history),
    );
    const stale = this.staleEntries(report);
    if (stale.length > 0) report.staleQuarantine = stale;
    const written = this.save('report', () => writeReport(settings.dir, report));
    const file = written ? this.shortPath(written) : 'the report, which could not be written';

    for (const run of report.runs) {
      // After retries, their own lines tell how the run ended.
      const shown = run.recovered === undefined ? run : { ...run, abort: undefined };
      const seed = started.includes(run) ? [seedLine(run, this.command, this.terminal)] : [];
      const lines = ['', ...seed, ...summaryLines(shown, report.specs, file, this.terminal)];
      const room = SCREEN_LINES - lines.length;
      this.print([...lines, ...retryLines(run, report, file, { ...this.terminal, room })]);
    }
    const { fixed } = checkBaseline(baseline, report, settings.root);
    const upkeep = [...baselineLines(report, fixed), ...firstFew(stale)];
    if (upkeep.length > 0) this.print(['', ...upkeep]);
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

  /** Karma sees a quarantined failure as skipped, and can be set to fail on skipped specs or on none run. */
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

  private staleEntries(report: Report): string[] {
    const { quarantine, settings } = this.context;
    const quarantined = report.runs.flatMap((run) =>
      run.results.filter((r) => r.quarantined).map((r) => r.spec),
    );
    const passes = once(() => passesInARow(quarantined, readHistory(settings.dir).runs));
    const stale = reviewQuarantine(quarantine, {
      report,
      root: settings.root,
      now: new Date(),
      passesInARow: (spec) => passes().get(spec) ?? 0,
    });
    return staleEntryLines(stale, this.shortPath(settings.quarantine));
  }

  private shortPath(file: string): string {
    return relative(this.context.settings.root, file).replaceAll(sep, '/');
  }

  /** A full disk must not cost the user the run. */
  private save<T>(what: 'report' | 'history', action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      this.print([`karma-flake could not write its ${what}: ${printable(String(error))}`]);
      return undefined;
    }
  }

  private print(lines: readonly string[]): void {
    process.stdout.write(`${lines.join('\n')}\n`);
  }
}
