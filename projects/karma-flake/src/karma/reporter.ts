import { resolve } from 'node:path';
import { compact, uniq } from 'lodash';
import type { Run } from '../model/report';
import type { SourceSnapshot } from '../model/source-snapshot';
import { seedLine, type TerminalOptions } from '../report/terminal';
import { conclude, orWarn, print, saveReport, type Ending } from '../run/conclude';
import type { PageSources } from '../run/page-log';
import type { RunContext } from '../run/run-context';
import { saveHuntSources } from '../run/latest-runs';
import type { Build } from '../sources/build';
import { takeSnapshot } from '../workspace/source-snapshot';
import { testContext, type TestContext } from '../workspace/test-command';
import type { FinishedRun, RunListener } from './browser-watch';
import type { KarmaConfig } from './karma-server';

/** Collects each browser's run, and has the report saved and the summary printed. */
export class FlakeReporter implements RunListener {
  private readonly finished: FinishedRun[] = [];
  /** The runs whose trials have begun. */
  private recorded: FinishedRun[] = [];
  private readonly browsers = new Set<string | undefined>();
  private test: TestContext = { command: [] };
  private snapshot: SourceSnapshot | undefined;
  private startedAt = Date.now();
  private hasConcluded = false;

  constructor(
    private readonly config: KarmaConfig & { exclude?: string[] },
    private readonly context: RunContext,
  ) {}

  onRunStart(): void {
    this.startedAt = Date.now();
    this.hasConcluded = false;
    this.recorded = [];
    this.snapshot = undefined;
    this.findProject();
    if (this.config.singleRun) return;
    // In watch mode, the lists and the code may have been edited.
    this.context.readRevision();
    orWarn(() => this.context.readLists());
  }

  /** The specs have begun to run, and this process has little else to do. */
  onSources({ build, catalogue }: PageSources): void {
    if (this.snapshot) return;
    const { root, dir } = this.context.settings;
    const files = uniq(compact(catalogue.specs.map(({ file }) => file)));
    this.findProject(files.map((file) => resolve(root, file)));
    const snapshot = (this.snapshot = this.takeSnapshot(build));
    // A hunt writes its report from another process, and only this one knows the sources.
    if (snapshot && this.config.flakeDriver) orWarn(() => saveHuntSources(dir, snapshot));
  }

  onSeed(run: Pick<Run, 'seed' | 'browser'>): void {
    this.browsers.add(run.browser);
    print([seedLine(run, this.test.command, this.terminal)]);
  }

  onFinished(finished: FinishedRun): void {
    this.finished.push(finished);
  }

  onRecorded(recorded: FinishedRun): void {
    this.recorded.push(recorded);
    orWarn(() => saveReport(this.endingOf(this.recorded), this.context));
  }

  /** After the other reporters, so that the summary is the last thing on the screen. */
  conclude(): void {
    // After an abort, Karma may complete the run again when it gives up on the browser.
    if (this.hasConcluded && !this.hasUnreportedRuns) return;
    this.hasConcluded = true;
    orWarn(() => conclude(this.endingOf(this.finished.splice(0)), this.context));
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

  /** Karma keeps the path of its config nowhere else. */
  private get configFile(): string | undefined {
    return this.config.exclude?.at(-1);
  }

  /** Where projects share a Karma config, only their spec files may tell them apart. */
  private findProject(specFiles?: string[]): void {
    const { argv, env } = process;
    const { configFile, config } = this;
    this.test = testContext({ argv, env, configFile, basePath: config.basePath, specFiles });
  }

  private takeSnapshot(build?: Build): SourceSnapshot | undefined {
    const { config, configFile, test, context } = this;
    const patterns = config.files.map(({ pattern }) => pattern);
    // A builder reads the sources before Karma starts.
    const since = test.project && config.singleRun ? performance.timeOrigin : this.startedAt;
    const hints = { project: test.project, configFile, patterns, build, since };
    return orWarn(() => takeSnapshot(context.settings.root, hints));
  }

  private endingOf(finished: readonly FinishedRun[]): Ending {
    const snapshot = (this.snapshot ??= this.takeSnapshot());
    // In watch mode, `ng test` never gets past its first project.
    const argv = this.config.singleRun ? process.argv : [];
    return { finished, ...this.test, argv, snapshot, terminal: this.terminal };
  }
}
