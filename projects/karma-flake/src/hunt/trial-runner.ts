import { setImmediate as nextTurn } from 'node:timers/promises';
import { minBy, remove } from 'lodash';
import type { RunTrial } from '../model/hunt';
import type { Run, SpecId } from '../model/report';
import type { Trial } from '../model/trial';
import type { Suite } from './suite';
/** With fewer spec files, a page that loads them all is quick enough. */
const MIN_FILES_FOR_LEAN = 12;
/** A shared page waits for company, but only while each other request is served this often. */
const MAX_WAIT = 6;
/** Past this many specs, a trial takes too long to repeat often or to watch for nothing. */
export const LONG_ORDER = 200;

export interface Experiment extends Trial {
  order: SpecId[];
  /** Load only the files of these specs. Most of a short trial's time goes into loading the rest. */
  lean?: boolean;
}

export interface Answer {
  run: Run;
  /** Other experiments ran in the page too, and may have swayed the result. */
  shared: boolean;
}

interface Request {
  experiment: Experiment;
  mayShare: boolean;
  /** The lab's `rounds` when it was made. */
  since: number;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/** Runs the experiments of many inquiries one page at a time, independent ones in the same page. */
export class TrialRunner {
  private readonly waiting: Request[] = [];
  private busy = false;
  /** How often the queue for pages of one's own has been gone through. */
  private rounds = 0;

  constructor(
    private readonly runTrial: RunTrial,
    readonly suite: Suite,
  ) {}

  get hasLeanPages(): boolean {
    return this.suite.files.length >= MIN_FILES_FOR_LEAN;
  }

  /** In a page of its own. */
  async run(experiment: Experiment): Promise<Run> {
    return (await this.request(experiment, false)).run;
  }

  /** In one page with the waiting orders that use other top-level describes. */
  share(order: SpecId[], lean: boolean): Promise<Answer> {
    return this.request({ order, lean }, true);
  }

  private request(experiment: Experiment, mayShare: boolean): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ experiment, mayShare, since: this.rounds, resolve, reject });
      if (!this.busy) void this.work();
    });
  }

  private async work(): Promise<void> {
    this.busy = true;
    // A turn of the event loop lets every inquiry that got an answer ask its next question.
    for (await nextTurn(); this.waiting.length > 0; await nextTurn()) {
      const page = this.takePage();
      const order = page.flatMap(({ experiment }) => experiment.order);
      try {
        const run = await this.runPage({ ...page[0]?.experiment, order });
        for (const request of page) request.resolve({ run, shared: page.length > 1 });
      } catch (error) {
        for (const request of page) request.reject(error);
      }
    }
    this.busy = false;
  }

  private runPage({ lean, ...trial }: Experiment): Promise<Run> {
    // It takes the detectors to tell whose a late error is.
    const watch = trial.order.length <= LONG_ORDER || trial.lingerMs !== undefined;
    const withoutFiles = lean ? this.suite.filesBeside(trial.order) : undefined;
    return this.runTrial({ watch, withoutFiles, ...trial });
  }

  /** Pages of one's own go first, and lean ones next, so that the others pile up and fill one. */
  private takePage(): Request[] {
    const first = minBy(this.waiting, ({ mayShare, experiment, since }) =>
      this.rounds - since >= MAX_WAIT ? 0 : !mayShare ? 1 : experiment.lean ? 2 : 3,
    );
    const solos = this.waiting.filter(({ mayShare }) => !mayShare).length;
    this.rounds += 1 / Math.max(solos, 1);
    if (!first?.mayShare) return remove(this.waiting, (request) => request === first);
    const taken = new Set<string>();
    return remove(this.waiting, ({ mayShare, experiment }) => {
      if (!mayShare || experiment.lean !== first.experiment.lean) return false;
      const describes = experiment.order.map((id) => this.suite.describeOf(id));
      if (describes.some((describe) => taken.has(describe))) return false;
      for (const describe of describes) taken.add(describe);
      return true;
    });
  }
}
