import { clamp, difference, map } from 'lodash';
import { failuresOf } from '../findings/failures';
import { Hunt } from '../hunt/hunt';
import { Suite } from '../hunt/suite';
import { Stopped, type RunTrial } from '../model/hunt';
import type { Run, SpecId, Verdict } from '../model/report';
import type { DeclaredSpec, FreshPages } from '../model/trial';
import { Progress } from '../report/hunt-progress';
import { specInfos } from '../sources/catalogue';
import { drawsRandomValues } from '../sources/random-draws';
import type { RunContext } from './run-context';

const SHORTEST_MS = 60_000;
const LONGEST_MS = 180_000;

/** A hunt among the failures of a test run, in that run's browser and on its build. */
export class Explanation {
  private hunt: Hunt | undefined;

  private constructor(
    private readonly failedRun: Run,
    private readonly specs: readonly DeclaredSpec[],
    private readonly failed: ReadonlySet<SpecId>,
    private readonly budgetMs: number,
  ) {}

  /** Undefined if there is nothing to explain, or that is switched off. */
  static of(
    run: Run,
    specs: readonly DeclaredSpec[],
    { settings, explained }: RunContext,
  ): Explanation | undefined {
    const { explain, modes } = settings;
    if (!explain || Object.values(modes).every((mode) => mode === 'off')) return undefined;
    const excused = map(
      run.results.filter(({ quarantined }) => quarantined !== undefined),
      'spec',
    );
    const failed = difference(map(failuresOf(run), 'spec'), excused, [...explained]);
    if (failed.length === 0) return undefined;
    for (const spec of failed) explained.add(spec);
    const tookMs = run.startedAt ? Date.now() - Date.parse(run.startedAt) : 0;
    const budgetMs = explain === true ? clamp(tookMs, SHORTEST_MS, LONGEST_MS) : explain;
    return new Explanation(run, specs, new Set(failed), budgetMs);
  }

  /** The best answers so far, one for each failure. */
  get verdicts(): Verdict[] {
    return this.hunt?.verdicts ?? [];
  }

  /** Ends when all is explained, when the time is up, or on the signal. */
  async run(pages: FreshPages, interruption: AbortSignal): Promise<void> {
    const { failedRun, specs, failed, budgetMs } = this;
    const progress = new Progress(process.stdout, specInfos(specs));
    let isOver = interruption.aborted;
    const stop = (): void => {
      isOver = true;
      pages.cancel();
    };
    const runTrial: RunTrial = async (trial) => {
      const run = isOver ? undefined : (await pages.run(trial)).run;
      // Karma's own browser cannot be started again.
      isOver ||= run?.abort?.reason === 'disconnect';
      if (!run || isOver) throw new Stopped();
      progress.onEvent({ type: 'trial' });
      return run;
    };
    this.hunt = new Hunt(runTrial, map(specs, 'id'), new Suite(specs), progress.onEvent);
    const timer = setTimeout(stop, budgetMs);
    interruption.addEventListener('abort', stop);
    progress.explaining(budgetMs);
    try {
      await this.hunt.explainRun(failedRun, {
        only: (spec) => failed.has(spec),
        drawsRandomValues,
      });
    } catch (error) {
      if (!(error instanceof Stopped)) throw error;
    } finally {
      clearTimeout(timer);
      interruption.removeEventListener('abort', stop);
      progress.pause();
    }
  }
}
