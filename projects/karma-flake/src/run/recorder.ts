import { resolve } from 'node:path';
import { compact, uniq } from 'lodash';
import type { SourceSnapshot } from '../model/source-snapshot';
import { type TerminalOptions } from '../report/terminal';
import { conclude, orWarn, saveReport, type Ending } from './conclude';
import { saveHuntSources } from './latest-runs';
import type { RunContext } from './run-context';
import type { DeclaredSpec } from '../model/trial';
import type { Build } from '../sources/build';
import { takeSnapshot } from '../workspace/source-snapshot';
import { testContext, type TestContext } from '../workspace/test-command';

/** What the runner knows of a test run. It is asked each time, as a builder may set things late. */
export interface RunnerFacts {
  isSingleRun: boolean;
  /** A `karma-flake` command has started it. */
  isDriven: boolean;
  configFile: string | undefined;
  basePath?: string;
  /** Of the files that it loads besides a builder's. */
  patterns: readonly string[];
  terminal: TerminalOptions;
  /** Says how a run's order can be had again. */
  orderLines: Ending['orderLines'];
}

type EndedRun = Ending['finished'][number];

/** Collects the runs of a project's browsers or workers, saves the report and prints the summary. */
export class Recorder {
  private readonly finished: EndedRun[] = [];
  /** The runs whose trials have begun. */
  private recorded: EndedRun[] = [];
  private test: TestContext = { command: [] };
  private snapshot: SourceSnapshot | undefined;
  private startedAt = Date.now();
  private hasConcluded = false;

  constructor(
    private readonly facts: () => RunnerFacts,
    protected readonly context: RunContext,
  ) {}

  onRunStart(): void {
    this.startedAt = Date.now();
    this.hasConcluded = false;
    this.recorded = [];
    this.snapshot = undefined;
    this.findProject();
    // In watch mode, the code may have been edited.
    if (!this.facts().isSingleRun) this.context.readRevision();
  }

  /** The specs have begun to run, and this process has little else to do. */
  onSources(specs: readonly DeclaredSpec[], build?: Build): void {
    if (this.snapshot) return;
    const { root, dir } = this.context.settings;
    const files = uniq(compact(specs.map(({ file }) => file)));
    this.findProject(files.map((file) => resolve(root, file)));
    const snapshot = (this.snapshot = this.takeSnapshot(build));
    // A hunt writes its report from another process, and only this one knows the sources.
    if (snapshot && this.facts().isDriven) orWarn(() => saveHuntSources(dir, snapshot));
  }

  /** Repeats the run. */
  get command(): string[] {
    return this.test.command;
  }

  onFinished(finished: EndedRun): void {
    this.finished.push(finished);
  }

  onRecorded(...recorded: EndedRun[]): void {
    this.recorded.push(...recorded);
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

  /** Where projects share a config, only their spec files may tell them apart. */
  private findProject(specFiles?: string[]): void {
    const { argv, env } = process;
    const { configFile, basePath } = this.facts();
    this.test = testContext({ argv, env, configFile, basePath, specFiles });
  }

  private takeSnapshot(build?: Build): SourceSnapshot | undefined {
    const { test, context } = this;
    const { configFile, patterns, isSingleRun } = this.facts();
    // A builder reads the sources before the runner starts.
    const since = test.project && isSingleRun ? performance.timeOrigin : this.startedAt;
    const hints = { project: test.project, configFile, patterns, build, since };
    return orWarn(() => takeSnapshot(context.settings.root, hints));
  }

  private endingOf(finished: readonly EndedRun[]): Ending {
    const snapshot = (this.snapshot ??= this.takeSnapshot());
    // In watch mode, `ng test` never gets past its first project.
    const { isSingleRun, terminal, orderLines } = this.facts();
    const argv = isSingleRun ? process.argv : [];
    return { finished, ...this.test, argv, snapshot, terminal, orderLines };
  }
}
