import { setImmediate as nextTurn } from 'node:timers/promises';
import { remove } from 'lodash';
import type { HuntTrial } from '../model/hunt-messages';
import type { Run, SpecId } from '../model/report';
import type { Suite } from './suite';
import type { RunTrial } from './types';

export interface Experiment extends HuntTrial {
  order: SpecId[];
}

export interface Answer {
  run: Run;
  /** Other experiments ran in the page too, and may have swayed the result. */
  shared: boolean;
}

interface Request {
  experiment: Experiment;
  mayShare: boolean;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/** Runs the experiments of many inquiries one page at a time, independent ones in the same page. */
export class Lab {
  private readonly waiting: Request[] = [];
  private busy = false;

  constructor(
    private readonly runTrial: RunTrial,
    readonly suite: Suite,
  ) {}

  /** In a page of its own. */
  async run(experiment: Experiment): Promise<Run> {
    return (await this.request(experiment, false)).run;
  }

  /** In one page with the waiting orders that use other top-level describes. */
  share(order: SpecId[]): Promise<Answer> {
    return this.request({ order }, true);
  }

  private request(experiment: Experiment, mayShare: boolean): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ experiment, mayShare, resolve, reject });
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
        const run = await this.runTrial({ watch: true, ...page[0]?.experiment, order });
        for (const request of page) request.resolve({ run, shared: page.length > 1 });
      } catch (error) {
        for (const request of page) request.reject(error);
      }
    }
    this.busy = false;
  }

  /** Those that need their own page go first, so that the others pile up and fill one. */
  private takePage(): Request[] {
    const solo = this.waiting.findIndex(({ mayShare }) => !mayShare);
    if (solo >= 0) return this.waiting.splice(solo, 1);
    const taken = new Set<string>();
    return remove(this.waiting, ({ experiment }) => {
      const describes = experiment.order.map((id) => this.suite.describeOf(id));
      if (describes.some((describe) => taken.has(describe))) return false;
      for (const describe of describes) taken.add(describe);
      return true;
    });
  }
}
