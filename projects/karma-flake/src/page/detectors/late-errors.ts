import { describeThrown } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { reportLate, stackOfThrown } from '../core/late-failure';
import { peek } from '../core/peek';
import type { Work } from '../core/work';
import { listen } from '../core/wrap';

/** Errors and rejections that Jasmine would pin on a later spec, or on "afterAll". */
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

  function onError(event: Event): void {
    if (!(event instanceof ErrorEvent)) return;
    const work = pendingWork.thrower ?? ownership.late;
    pendingWork.thrower = undefined;
    onFailure('uncaught error', peek(event, 'error') ?? peek(event, 'message'), work);
  }

  function onRejection(event: Event): void {
    onFailure('unhandled rejection', peek(event, 'reason'), ownership.late ?? justRan);
  }

  listen(window, 'error', onError);
  listen(window, 'unhandledrejection', onRejection);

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
