import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Option } from 'commander';
import { clamp, memoize } from 'lodash';
import { Suite } from '../../hunt/suite';
import { FlakeError } from '../../model/flake-error';
import { DEFAULT_DIR } from '../../model/options';
import type { Report, SpecId } from '../../model/report';
import { quoted } from '../../model/quote';
import { afterDashes } from '../../model/shell';
import { printable } from '../../model/text';
import { Progress } from '../../report/hunt-progress';
import type { StopCause } from '../../report/hunt-result';
import { specInfos } from '../../sources/catalogue';
import { writeReport } from '../../store/reports';
import { assertWritable } from '../../store/write-file';
import { durationMs, positiveInteger } from './arguments';
import { usableCores } from './cores';
import { RUNNERS } from './runners';
import { RunnerProcess, type Launch } from '../../run/launch/runner-process';
import type { Target } from '../../workspace/targets';
import { Stopped, type RunTrial } from '../../model/hunt';

export const EXIT = { clean: 0, flaky: 1, couldNotRun: 2 };

export const NO_THROTTLING = 'CPU throttling needs Chrome or Chromium.';

/** The first page also loads the source maps. */
const FIRST_PAGE_MS = 120_000;

/** So many pages in a row that start no spec mean that the browser is lost. */
const MAX_DEAD_PAGES = 3;

export function budgetOption(): Option {
  return new Option('--budget <time>', 'stop after this long, such as 90s or 10m').argParser(
    durationMs,
  );
}

export function hangAfterOption(): Option {
  return new Option('--hang-after <time>', 'a page that is silent for this long has hung')
    .argParser(durationMs)
    .default(30_000, '30s');
}

/**
 * A browser and Karma together keep about two cores busy. Even on two cores, a second browser can
 * work while the first waits.
 */
export function jobsOption(): Option {
  const cores = usableCores();
  return new Option('--jobs <n>', 'run this many trials side by side, each in a browser of its own')
    .argParser(positiveInteger)
    .default(Math.min(cores, clamp(Math.floor(cores / 2), 2, 4)), '2 to 4, by the number of cores');
}

/** A suite that is built and served, with a browser waiting for trials. */
export interface ServedSuite {
  runTrial: RunTrial;
  suite: Suite;
  /** The specs that are not skipped. */
  declared: SpecId[];
  /** The specs that a focus or a filter leaves out. */
  excluded: SpecId[];
  /** How many trials can run at a time. */
  jobs: number;
  canThrottle: boolean;
  ended: Promise<void>;
}

/** What `hunt`, `fix` and `replay` share: the report so far, progress, and stopping in good order. */
export class Session {
  readonly report: Report = { version: 1, specs: {}, runs: [], verdicts: [] };
  progress: Progress = new Progress(process.stdout, this.report.specs);
  readonly startedAt: number = Date.now();
  stopped: StopCause | undefined;
  private readonly stopper = new AbortController();
  private configuredDir: string | undefined;
  private readonly sayOnce = memoize((line: string) => this.progress.line(line));

  constructor(
    private readonly silenceMs: number,
    budgetMs?: number,
  ) {
    // Not `once`: npx passes on the Ctrl-C that the terminal has already sent to the whole group.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
      process.on(signal, () => this.stop('interrupt'));
    }
    process.stdout.on('error', () => this.stop('interrupt'));
    if (budgetMs) setTimeout(() => this.stop('budget'), budgetMs).unref();
  }

  get signal(): AbortSignal {
    return this.stopper.signal;
  }

  get dir(): string {
    return resolve(process.env['KARMA_FLAKE_DIR'] || this.configuredDir || DEFAULT_DIR);
  }

  /** Builds the target and does the work, or as much of it as comes before a stop. */
  async withBuild(
    target: Target,
    launch: Launch,
    work: (build: ServedSuite) => Promise<void>,
  ): Promise<void> {
    if (this.stopped) return;
    // The runner's config may name another folder, and is read only after the build.
    if (process.env['KARMA_FLAKE_DIR']) assertWritable(this.dir);
    for (const project of target.leftOut ?? [])
      this.sayOnce(
        printable(
          `Left out ${project}, which runs Vitest. To take it, add: ${afterDashes([project])}`,
        ),
      );
    this.progress.building(target.command);
    const runner = new RunnerProcess(RUNNERS[target.runner], target, launch, this.signal);
    try {
      const build = await this.connect(runner, launch);
      this.progress.serving();
      await work(build);
    } catch (error) {
      if (!(error instanceof Stopped)) throw error;
    } finally {
      this.progress.pause();
      await runner.close();
    }
  }

  /**
   * Writes the report under each name, and returns the first file. If the report folder has become
   * unwritable, it uses a temporary one. It never throws, so that the result is printed in any case.
   */
  save(report: Report, name: string, ...copies: string[]): string {
    try {
      for (const each of [name, ...copies]) writeReport(this.dir, report, each);
      return join(this.dir, name);
    } catch (error) {
      const problem = `karma-flake: ${(error as Error).message}`;
      try {
        const file = writeReport(mkdtempSync(join(tmpdir(), 'karma-flake-')), report, name);
        this.progress.line(`${problem} The result is in ${file} instead.`);
        return file;
      } catch {
        this.progress.line(`${problem} The result is not saved.`);
        return join(this.dir, name);
      }
    }
  }

  private async connect(runner: RunnerProcess, { shadow }: Launch): Promise<ServedSuite> {
    const { devTools, jobs, dir, note } = await runner.ready();
    if (note) this.sayOnce(note);
    this.configuredDir = dir && (shadow?.originalOf(dir) ?? dir);
    assertWritable(this.dir);
    const { silenceMs } = this;
    const listing = {
      order: { seed: null },
      dryRun: true,
      silenceMs: Math.max(silenceMs, FIRST_PAGE_MS),
    };
    const { run, specs = [] } = await runner.run(listing);
    if (run.abort?.reason === 'hang') {
      throw new FlakeError(
        `The spec files had not loaded after ${listing.silenceMs / 1000} s, when the page timed out. ` +
          'If they need longer, raise --hang-after above that.',
      );
    }
    // No spec or hook has run, so any error comes from loading the files.
    const loadError = run.errors?.[0] ?? run.abort;
    if (loadError) {
      throw new FlakeError(
        `The spec files failed while they loaded, before any spec could run:${quoted(loadError.message)}`,
      );
    }
    const declared = run.results
      .filter(({ status }) => status !== 'skipped')
      .map(({ spec }) => spec);
    if (declared.length === 0) {
      throw new FlakeError('There is no spec to run. Check the include patterns and filters.');
    }
    Object.assign(this.report.specs, specInfos(specs));

    let deadPages = 0;
    const runTrial: RunTrial = async (trial) => {
      const outcome = await runner.run({ silenceMs, ...trial });
      this.progress.onEvent({ type: 'trial' });
      const { abort, results } = outcome.run;
      deadPages = abort && !abort.running && results.length === 0 ? deadPages + 1 : 0;
      if (abort && deadPages === MAX_DEAD_PAGES) {
        throw new FlakeError(
          `Several pages in a row started no spec: ${abort.message}. ` +
            'If the suite loads slowly, raise --hang-after.',
        );
      }
      return outcome.run;
    };
    return {
      runTrial,
      suite: new Suite(specs),
      declared,
      excluded: run.results.flatMap(({ spec, excluded }) => (excluded ? spec : [])),
      jobs,
      canThrottle: devTools,
      ended: runner.exited,
    };
  }

  private stop(cause: StopCause): void {
    this.stopped ??= cause;
    this.stopper.abort();
  }
}
