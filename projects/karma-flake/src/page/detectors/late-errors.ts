import { unpatched } from '../libraries/zone';
import type { Detector, Page } from '../core/detector';
import { describeThrown, reportLate, stackOfThrown } from '../core/late-failure';
import type { Work } from '../core/work';

/** Errors and rejections that Jasmine would pin on a later spec, or on "afterAll". */
export function watchLateErrors(page: Page): Detector {
  const { ownership, pendingWork, link } = page;
  const listen = unpatched(EventTarget.prototype, 'addEventListener');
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
    onFailure('uncaught error', event.error ?? event.message, work);
  }

  function onRejection(event: Event): void {
    onFailure(
      'unhandled rejection',
      (event as PromiseRejectionEvent).reason,
      ownership.late ?? justRan,
    );
  }

  listen.call(window, 'error', (event) => link.guard('late errors', () => onError(event)), true);
  listen.call(
    window,
    'unhandledrejection',
    (event) => link.guard('late errors', () => onRejection(event)),
    true,
  );

  const tasks = new MessageChannel();
  let tasksToWait = 0;
  listen.call(tasks.port1, 'message', () => {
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
