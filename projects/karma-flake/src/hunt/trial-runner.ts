import { setImmediate as nextTurn } from 'node:timers/promises';
import { after, groupBy, isEqual, remove, some, union } from 'lodash';
import type { RunTrial } from '../model/hunt';
import type { SpecId } from '../model/report';
import type { Trial, TrialRun } from '../model/trial';
import type { Suite } from './suite';

/** A trial with more specs than this is slow, so it is repeated less and runs without detectors. */
export const LONG_ORDER = 200;

export interface Experiment extends Trial {
  order: SpecId[];
  /** Load only the files of these specs. Most of a short trial's time goes into loading the rest. */
  ownFilesOnly?: boolean;
}

interface PageResult {
  run: TrialRun;
  /** Other experiments ran in the page too, and may have changed the outcome. */
  isShared: boolean;
}

interface Request {
  experiment: Experiment;
  mayShare: boolean;
  resolve(result: PageResult): void;
  reject(error: unknown): void;
}

/** Runs the experiments of many searches in up to `jobs` pages at a time. Independent ones share one. */
export class TrialRunner {
  private readonly waiting: Request[] = [];
  private workers = 0;
  private readonly pageListeners: (() => void)[] = [];

  constructor(
    private readonly runTrial: RunTrial,
    readonly suite: Suite,
    private readonly jobs = 1,
  ) {}

  /** Runs the experiment in a page of its own. */
  async run(experiment: Experiment): Promise<TrialRun> {
    return (await this.request(experiment, false)).run;
  }

  /** Runs the order in one page with the waiting orders that do not get in its way. */
  share(order: SpecId[], ownFilesOnly: boolean): Promise<PageResult> {
    return this.request({ order, ownFilesOnly }, true);
  }

  afterPages(count: number): Promise<void> {
    return new Promise((resolve) => this.pageListeners.push(after(count, resolve)));
  }

  private request(experiment: Experiment, mayShare: boolean): Promise<PageResult> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ experiment, mayShare, resolve, reject });
      if (this.workers < this.jobs) void this.work();
    });
  }

  private async work(): Promise<void> {
    this.workers++;
    // A turn of the event loop lets every search that got a result make its next request.
    for (await nextTurn(); this.waiting.length > 0; await nextTurn()) {
      const page = this.takePage();
      const orders = page.map(({ experiment }) => experiment.order);
      const order = page.length > 1 ? union(...orders) : orders.flat();
      try {
        const run = await this.runPage({ ...page[0]?.experiment, order }, page.length > 1);
        for (const request of page) request.resolve({ run, isShared: page.length > 1 });
      } catch (error) {
        for (const request of page) request.reject(error);
      }
      for (const listener of this.pageListeners) listener();
    }
    this.workers--;
  }

  private runPage({ ownFilesOnly, ...trial }: Experiment, isShared: boolean): Promise<TrialRun> {
    // Findings are wanted of a page with just a spec and its culprits.
    const mayBeAnswer = !isShared && !trial.repeatLast && trial.order.length <= LONG_ORDER;
    // Only the detectors can tell which spec a late error belongs to.
    const watch = mayBeAnswer || trial.lingerMs !== undefined;
    const withoutFiles = ownFilesOnly ? this.suite.otherFiles(trial.order) : undefined;
    return this.runTrial({ watch, withoutFiles, ...trial });
  }

  /** The oldest request, with all that can share its page. */
  private takePage(): Request[] {
    const [first] = this.waiting;
    if (!first?.mayShare) return this.waiting.splice(0, 1);
    const taken: Record<string, SpecId[]> = {};
    return remove(this.waiting, ({ mayShare, experiment: { order, ownFilesOnly } }) => {
      if (!mayShare || ownFilesOnly !== first.experiment.ownFilesOnly) return false;
      const describes = groupBy(order, (id) => this.suite.describeOf(id));
      // Orders may have a describe in common if they run the same specs of it before their last.
      const clashes = (specs: SpecId[], name: string): boolean =>
        name in taken && (!isEqual(specs, taken[name]) || specs.at(-1) === order.at(-1));
      if (some(describes, clashes)) return false;
      Object.assign(taken, describes);
      return true;
    });
  }
}

/** Unlike `Promise.all`, waits for every task before it passes on the first error. */
export async function waitForAll(tasks: Promise<unknown>[]): Promise<void> {
  for (const task of await Promise.allSettled(tasks)) {
    if (task.status === 'rejected') throw task.reason;
  }
}

/** Returns a function that starts tasks in turn, while fewer than `limit` are running. */
export function atMostAtOnce(limit: number): <T>(task: () => Promise<T>) => Promise<T> {
  let running = 0;
  const waiting: (() => void)[] = [];
  return async (task) => {
    if (running < limit) running++;
    else await new Promise<void>((start) => waiting.push(start));
    try {
      return await task();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}
