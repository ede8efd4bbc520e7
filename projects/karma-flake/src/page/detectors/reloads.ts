import type { Detector, Page } from '../core/detector';
import { reportLate, type LateFailure } from '../core/late-failure';
import { builtInGetter, peek } from '../core/peek';
import { captureStack } from '../core/stack';
import { listen } from '../core/wrap';

const actionOf = builtInGetter(HTMLFormElement, 'action');

/** The spec behind "Some of your tests did a full page reload". */
export function watchReloads(page: Page): Detector {
  const { ownership } = page;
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
  listen(window, 'submit', (event) => {
    const action = actionOf(peek(event, 'target'));
    if (action === undefined) return;
    submitEvent = event;
    submission = caused(action);
  });

  const navigationApi = Reflect.get(window, 'navigation') as EventTarget | undefined;
  if (navigationApi) {
    listen(navigationApi, 'navigate', (event) => {
      const destination = peek(event, 'destination');
      if (peek(destination, 'sameDocument') === false && peek(event, 'downloadRequest') === null)
        navigation = caused(peek(destination, 'url') as string);
    });
  }

  return {
    unloading: () => {
      if (isOver) return;
      isOver = true;
      const bySubmit = submitEvent?.defaultPrevented === false ? submission : undefined;
      const cause = bySubmit ?? navigation ?? caused('an unknown URL');
      if (cause) reportLate(page, cause);
    },
    runEnded: () => {
      isOver = true;
    },
  };
}
