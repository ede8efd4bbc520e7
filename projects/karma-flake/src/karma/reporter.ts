import { relative } from 'node:path';
import type { KarmaConfig, RunResults } from '../adapters/karma-server';
import type { Settings } from '../model/options';
import type { Report, Run } from '../model/report';
import { seedLine, summaryLines, type TerminalOptions } from '../report/terminal';
import { printable } from '../report/text';
import { writeReport } from '../report/write-report';
import { specInfos } from '../sources/catalogue';
import type { FinishedRun, RunListener } from './browser-watch';
import { testCommand } from './test-command';

/** Prints the seed and the findings, writes the report, and decides the exit code. */
export class FlakeReporter implements RunListener {
  private readonly finished: FinishedRun[] = [];
  private readonly browsers = new Set<string | undefined>();
  private readonly command = testCommand(process.argv);

  constructor(
    private readonly config: KarmaConfig,
    private readonly settings: Settings,
  ) {}

  onSeed(run: Pick<Run, 'seed' | 'browser'>): void {
    this.browsers.add(run.browser);
    this.print([seedLine(run, this.command, this.terminal)]);
  }

  onFinished(finished: FinishedRun): void {
    this.finished.push(finished);
  }

  /** Before any reporter hears the results: Angular's builders read the exit code from them. */
  decide(results: RunResults): void {
    if (this.finished.some(({ run }) => run.findings.some(({ fails }) => fails)))
      results.exitCode ||= 1;
  }

  /** After the other reporters, so that the summary is the last thing on the screen. */
  conclude(): void {
    const finished = this.finished.splice(0);
    const report: Report = {
      version: 1,
      command: this.command,
      specs: specInfos(finished.flatMap(({ specs }) => specs)),
      runs: finished.map(({ run }) => run),
      verdicts: [],
    };
    const file = this.write(report);
    for (const { run, hasStarted } of finished) {
      const seed = hasStarted ? [seedLine(run, this.command, this.terminal)] : [];
      this.print(['', ...seed, ...summaryLines(run, report.specs, file, this.terminal)]);
    }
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

  private write(report: Report): string {
    try {
      return relative(this.settings.root, writeReport(this.settings.dir, report));
    } catch (error) {
      this.print([`karma-flake could not write its report: ${printable(String(error))}`]);
      return 'the report, which could not be written';
    }
  }

  private print(lines: readonly string[]): void {
    process.stdout.write(`${lines.join('\n')}\n`);
  }
}
