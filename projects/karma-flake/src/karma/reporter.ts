import { resolve } from 'node:path';
import { compact } from 'lodash';
import type { Run } from '../model/report';
import type { SourceSnapshot } from '../model/source-snapshot';
import { failsByOptions, statusOf } from '../report/overview';
import { seedLine, type TerminalOptions } from '../report/terminal';
import { conclude, orWarn, print } from '../run/conclude';
import type { RunContext } from '../run/run-context';
import { saveHuntSources } from '../run/latest-runs';
import { takeSnapshot } from '../workspace/source-snapshot';
import { testContext, type TestContext } from '../workspace/test-command';
import type { FinishedRun, RunListener } from './browser-watch';
import { wasInterrupted } from './interruption';
import type { KarmaConfig, RunResults } from './karma-server';

/** Collects each browser's run, decides Karma's exit code, and has the run concluded. */
export class FlakeReporter implements RunListener {
  private readonly finished: FinishedRun[] = [];
  private readonly browsers = new Set<string | undefined>();
  private test: TestContext = { command: [] };
  private snapshot: SourceSnapshot | undefined;
  private hasConcluded = false;

  constructor(
    private readonly config: KarmaConfig & { exclude?: string[] },
    private readonly context: RunContext,
  ) {
    if (!config.flakeDriver) return;
    // A hunt writes its report from another process, and only this one knows the sources.
    this.findProject();
    const { snapshot } = this;
    if (snapshot) orWarn(() => saveHuntSources(context.settings.dir, snapshot));
  }

  /** In watch mode, the lists and the code may have been edited. */
  onRunStart(): void {
    this.hasConcluded = false;
    if (!this.config.singleRun) this.context.readRevision();
    orWarn(() => this.context.readLists());
    this.snapshot = undefined;
    this.findProject();
  }

  onSeed(run: Pick<Run, 'seed' | 'browser'>): void {
    this.browsers.add(run.browser);
    print([seedLine(run, this.test.command, this.terminal)]);
  }

  onFinished(finished: FinishedRun): void {
    this.finished.push(finished);
  }

  /** Before any reporter hears the results: Angular's builders read the exit code from them. */
  decide(results: RunResults): void {
    if (this.failsOnlyForQuarantine(results)) results.exitCode = 0;
    if (this.finished.some(({ run }) => failsByOptions(run))) results.exitCode ||= 1;
    // The trials that were cut short might have failed the run.
    if (wasInterrupted()) results.exitCode ||= 1;
  }

  /** After the other reporters, so that the summary is the last thing on the screen. */
  conclude(): void {
    // After an abort, Karma may complete the run again when it gives up on the browser.
    if (this.hasConcluded && !this.hasUnreportedRuns) return;
    this.hasConcluded = true;
    const finished = this.finished.splice(0);
    const specFiles = compact(finished[0]?.specs.map(({ file }) => file));
    this.findProject(specFiles.map((file) => resolve(this.context.settings.root, file)));
    const { test, snapshot, terminal } = this;
    // In watch mode, `ng test` never gets past its first project.
    const argv = this.config.singleRun ? process.argv : [];
    const verdicts = finished.flatMap((each) => each.verdicts);
    conclude({ finished, verdicts, ...test, argv, snapshot, terminal }, this.context);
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

  /** Where projects share a Karma config, only their spec files may tell them apart. */
  private findProject(specFiles?: string[]): void {
    const { basePath, exclude, files } = this.config;
    // Karma keeps the path of its config nowhere else.
    const configFile = exclude?.at(-1);
    const { argv, env } = process;
    this.test = testContext({ argv, env, configFile, basePath, specFiles });
    const patterns = files.map(({ pattern }) => pattern);
    const hints = { project: this.test.project, configFile, patterns, specFiles };
    this.snapshot = orWarn(() => takeSnapshot(this.context.settings.root, hints, this.snapshot));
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
