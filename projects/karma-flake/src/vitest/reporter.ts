import { map } from 'lodash';
import type {
  Reporter,
  TestCase,
  TestModule,
  TestProject,
  TestRunEndReason,
  TestSuite,
} from 'vitest/node';
import { failuresOf } from '../findings/failures';
import type { Settings } from '../model/options';
import type { Run, Verdict } from '../model/report';
import { printable } from '../model/text';
import { orWarn, print } from '../run/conclude';
import { explainInTime } from '../run/explanation';
import { untilInterrupted } from '../run/interruption';
import { reportedRun, withNote } from '../run/judge-run';
import { LimitedTrials } from '../run/limited-trials';
import type { Recorder } from '../run/recorder';
import { RunContext } from '../run/run-context';
import { recorderFor } from './project';
import { ISOLATED, isolatesFiles } from './support';
import { TestRun, type EndedVitestRun } from './test-run';
import { WorkerTrials } from './trials/worker-trials';
import type { WorkerOrder } from './worker-order';

/** Each costs a worker. If more files fail to load, the cause is seldom the order. */
const MAX_UNLOADED = 5;

type Ended = Parameters<Recorder['onFinished']>[0];

/** Records each of Vitest's runs, and has a red one explained. */
export class RunReporter implements Reporter {
  private readonly context: RunContext;
  private readonly recorder: Recorder;
  private turns = new Map<string, number>();
  private startedAt = new Date();
  private ended: EndedVitestRun | undefined;

  constructor(
    private readonly project: TestProject,
    settings: Settings,
    private readonly order: WorkerOrder,
  ) {
    this.context = new RunContext(settings);
    const config = project.vitest.vite.config.configFile;
    this.recorder = recorderFor(project, this.context, { isDriven: false, config });
    this.context.readRevision();
  }

  onTestRunStart(): void {
    this.turns = new Map();
    this.startedAt = new Date();
    this.order.clear();
    this.recorder.onRunStart();
  }

  onTestSuiteReady({ id }: TestSuite): void {
    this.turns.set(id, this.turns.size);
  }

  onTestCaseReady({ id }: TestCase): void {
    this.turns.set(id, this.turns.size);
  }

  async onTestRunEnd(
    modules: readonly TestModule[],
    errors: readonly unknown[],
    reason: TestRunEndReason,
  ): Promise<void> {
    const { config, state } = this.project.vitest;
    const ids = new Set(map(modules, 'id'));
    const workers = orWarn(() => this.order.read()) ?? [];
    this.ended = {
      files: state.getFiles().filter(({ id }) => ids.has(id)),
      turns: this.turns,
      // No order of isolated files matters, and each would be a run of its own.
      workers: isolatesFiles(this.project) ? [map(modules, 'moduleId')] : workers,
      unhandled: config.dangerouslyIgnoreUnhandledErrors ? [] : errors,
      isCancelled: reason === 'interrupted' && !config.bail,
      startedAt: this.startedAt.toISOString(),
    };
    // The developer is about to change the code, and the next run would have to wait for trials.
    if (config.watch) await this.conclude();
  }

  /** Call once Vitest's reporters and its coverage are done. A fault costs one line. */
  async conclude(): Promise<void> {
    const { ended, context, recorder } = this;
    this.ended = undefined;
    if (!ended || ended.files.length === 0) return;
    try {
      const run = new TestRun(ended, context.settings.root);
      await context.ready;
      recorder.onSources(run.specs);
      const verdicts = this.wantsExplaining(run) ? await this.explain(run) : [];
      for (const each of this.endedRuns(run, verdicts)) recorder.onFinished(each);
      recorder.conclude();
    } catch (error) {
      print([`karma-flake could not record the run: ${printable(String(error))}`]);
    }
  }

  private wantsExplaining(run: TestRun): boolean {
    const { explain, modes } = this.context.settings;
    const isOn = explain !== false && Object.values(modes).some((mode) => mode !== 'off');
    const isRed = run.unloadedPaths.length > 0 || run.runs().flatMap(failuresOf).length > 0;
    return isOn && isRed && !this.project.vitest.config.watch;
  }

  private async explain(run: TestRun): Promise<Verdict[]> {
    const { context, recorder, project } = this;
    const runMs = Date.now() - this.startedAt.getTime();
    // A report is there whatever happens next.
    recorder.onRecorded(...this.endedRuns(run, []));
    const trials = new WorkerTrials(project, context.settings);
    return untilInterrupted(async (interruption) => {
      interruption.addEventListener('abort', () => trials.close());
      try {
        for (const path of interruption.aborted ? [] : run.unloadedPaths.slice(0, MAX_UNLOADED)) {
          const [alone] = await trials.list([path]);
          if (alone?.specs.length) run.addUnloaded(path, alone.specs);
        }
        trials.know(run.specs);
        const runs = run.runs();
        const explained = await explainInTime(
          { runs: () => runs, specs: run.specs, runMs },
          map(runs.flatMap(failuresOf), 'spec'),
          context,
          (limit) =>
            new LimitedTrials(trials, { ...limit, interruption, beforeTrial: () => undefined }),
        );
        return explained?.verdicts ?? [];
      } finally {
        trials.close();
      }
    });
  }

  private endedRuns(test: TestRun, all: Verdict[]): Ended[] {
    const isIn = (run: Run, { spec }: Verdict): boolean =>
      run.results.some((each) => each.spec === spec);
    return test.runs().map((given) => {
      const verdicts = all.filter((verdict) => isIn(given, verdict));
      const run =
        verdicts.length > 0 && isolatesFiles(this.project) ? withNote(given, ISOLATED) : given;
      const reported = reportedRun({ run, verdicts, quarantined: new Map() }, this.context);
      return { run: reported, specs: test.specs, verdicts, hasStarted: true };
    });
  }
}
