import { unpatched } from '../libraries/zone';
import type { Detector, Page } from '../core/detector';
import { reportLate, type LateFailure } from '../core/late-failure';
import { captureStack } from '../core/stack';

/** The part of the Navigation API's event that is used here. */
interface NavigateEvent extends Event {
  destination: { url: string; sameDocument: boolean };
  downloadRequest: string | null;
}

/** The spec behind "Some of your tests did a full page reload". */
export function watchReloads(page: Page): Detector {
  const { ownership, link } = page;
  const listen = unpatched(EventTarget.prototype, 'addEventListener');
  let isOver = false;
  let navigation: LateFailure | undefined;
  let submission: LateFailure | undefined;

  function caused(url: string): LateFailure | undefined {
    const owner = ownership.current() ?? ownership.lastSpec;
    const subject = url.startsWith(`${location.origin}/`) ? url.slice(location.origin.length) : url;
    return owner && { kind: 'reload', owner, subject, work: ownership.late, stack: captureStack() };
  }

  // A form navigates in a later task, when the spec that submitted it may be over.
  let submitEvent: Event | undefined;
  listen.call(
    window,
    'submit',
    (event) => {
      submitEvent = event;
      submission = caused(String(Reflect.get(HTMLFormElement.prototype, 'action', event.target)));
    },
    true,
  );

  const navigationApi = Reflect.get(window, 'navigation') as EventTarget | undefined;
  if (navigationApi) {
    listen.call(navigationApi, 'navigate', (event) => {
      const { destination, downloadRequest } = event as NavigateEvent;
      if (!destination.sameDocument && downloadRequest === null)
        navigation = caused(destination.url);
    });
  }

  return {
    unloading: () =>
      link.guard('reloads', () => {
        if (isOver) return;
        isOver = true;
        const bySubmit = submitEvent?.defaultPrevented === false ? submission : undefined;
        const cause = bySubmit ?? navigation ?? caused('an unknown URL');
        if (cause) reportLate(page, cause);
      }),
    runEnded: () => {
      isOver = true;
    },
  };
}
