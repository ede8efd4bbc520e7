import { Stopped, type RunTrial } from '../model/hunt';
import { MAX_TIMER_MS } from '../model/duration';
import { count } from '../model/text';
import type { FreshPages, Trial } from '../model/trial';
import { duration } from '../report/hunt-progress';
import { PageLog, type PageRunner, type Undoes } from './page-log';

const PROGRESS_MS = 10_000;

export interface TrialLimit {
  /** What the trials are for, as the progress lines put it. No text, no lines. */
  activity: string | undefined;
  /** As `Date.now()` counts. */
  deadline: number;
  interruption: AbortSignal;
  beforeTrial(): void;
}

/**
 * The trials of one step that follows a run. They end at the deadline or on Ctrl-C, without
 * waiting for the page, which may be in an endless loop.
 */
export class LimitedTrials implements PageRunner {
  /** Whether a trial was cut off or refused. */
  wasCutShort: boolean = false;
  private isOver = false;
  private started = 0;
  private cutOff: (() => void) | undefined;

  constructor(
    private readonly pages: Pick<FreshPages, 'run' | 'cancel'> & Partial<PageRunner>,
    private readonly limit: TrialLimit,
  ) {}

  /** Keeps the time and shows progress while the work lasts. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    const { activity, deadline, interruption } = this.limit;
    const startedAt = Date.now();
    const stop = (): void => {
      this.isOver = true;
      this.cutOff?.();
    };
    const showProgress = (): void => {
      const time = duration(Date.now() - startedAt);
      const limit = deadline < Infinity ? ` of at most ${duration(deadline - startedAt)}` : '';
      const trials = count(this.started, 'trial');
      if (activity) process.stdout.write(`karma-flake  ${activity}: ${trials}, ${time}${limit}\n`);
    };
    this.isOver ||= interruption.aborted || deadline <= startedAt;
    const timer = setTimeout(stop, Math.min(deadline - startedAt, MAX_TIMER_MS));
    const progress = setInterval(showProgress, PROGRESS_MS);
    interruption.addEventListener('abort', stop);
    try {
      return await work();
    } finally {
      clearTimeout(timer);
      clearInterval(progress);
      interruption.removeEventListener('abort', stop);
    }
  }

  async runPage(trial: Omit<Trial, 'undo'>, undoes?: Undoes): Promise<{ log: PageLog }> {
    const outcome = await this.inTime(async () => this.pages.runPage?.(trial, undoes));
    if (outcome) return outcome;
    const log = new PageLog(trial);
    log.close('stopped');
    return { log };
  }

  readonly run: RunTrial = async (trial) => {
    const outcome = await this.inTime(() => this.pages.run(trial));
    // Karma's own browser cannot be started again.
    this.isOver ||= outcome?.run.abort?.reason === 'disconnect';
    if (!outcome || this.isOver) throw new Stopped();
    return outcome.run;
  };

  private async inTime<T>(runTrial: () => Promise<T>): Promise<T | undefined> {
    const outcome = this.isOver
      ? undefined
      : await new Promise<T | undefined>((done, fail) => {
          this.cutOff = () => {
            this.pages.cancel();
            done(undefined);
          };
          this.started++;
          this.limit.beforeTrial();
          runTrial().then(done, fail);
        });
    this.cutOff = undefined;
    this.wasCutShort ||= outcome === undefined;
    return outcome;
  }
}
