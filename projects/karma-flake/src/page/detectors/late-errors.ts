import { describeThrown } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { reportLate, stackOfThrown } from '../core/late-failure';
import type { Work } from '../core/work';
import { listen } from '../core/wrap';

/** Errors and rejections that the framework would pin on a later spec, or on "afterAll". */
export function watchLateErrors(page: Page): Detector {
  const { ownership, pendingWork } = page;
  /** Late work whose task was the last to run. A rejection is announced in a task of its own. */
  let justRan: Work | undefined;

  function onFailure(subject: string, thrown: unknown, work: Work | undefined): void {
    // Between specs, with nothing known of it, it comes from the spec that has just ended.
    const owner = work?.owner ?? ownership.current() ?? ownership.lastSpec;
    if (!owner || !ownership.isLate(owner)) return;
    const detail = describeThrown(thrown);
    reportLate(page, {
      kind: 'late-error',
      owner,
      subject,
      detail,
      work,
      stack: stackOfThrown(thrown),
    });
  }

  page.framework.onUncaught((what, thrown) => {
    if (what === 'unhandled rejection') return onFailure(what, thrown, ownership.late ?? justRan);
    const work = pendingWork.thrower ?? ownership.late;
    pendingWork.thrower = undefined;
    onFailure(what, thrown, work);
  });

  const tasks = new MessageChannel();
  let tasksToWait = 0;
  listen(tasks.port1, 'message', () => {
    if (--tasksToWait > 0) tasks.port2.postMessage(0);
    else justRan = undefined;
  });
  tasks.port1.start();

  return {
    resuming: (work) => {
      justRan = work;
      if (tasksToWait <= 0) tasks.port2.postMessage(0);
      tasksToWait = 2;
    },
  };
}
