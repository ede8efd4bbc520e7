import { describe } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { documentPrototype } from '../core/document';
import { PageState } from '../state/page-state';
import { cachedBy, diffing, Writes } from '../state/probe';
import { listen, onCall } from '../core/wrap';

const PARTS = ['URL', 'history.state'] as const;

type Part = (typeof PARTS)[number];

const { history } = window;
const { replaceState } = History.prototype;
// The same as `location.href`, without that object's cross-origin checks.
const urlOf = Object.getOwnPropertyDescriptor(documentPrototype, 'URL')?.get;
const { parse, stringify } = JSON;

/** The page's URL and `history.state`. */
export function watchLocation(page: Page): Detector {
  const writes = new Writes<Part>(page);
  // Reading these is slow, so it waits for a new URL, a history call or a `popstate` event.
  let navigations = 0;
  const forget = (): void => void navigations++;
  listen(window, 'popstate', forget);
  onCall(History.prototype, ['pushState', 'replaceState'], () => {
    forget();
    for (const part of PARTS) writes.note(part);
  });
  const read = (part: Part): string => {
    if (part === 'URL') return location.pathname + location.search + location.hash;
    try {
      return stringify(Reflect.get(History.prototype, 'state', history)) ?? 'null';
    } catch {
      return stringify('[cyclic]');
    }
  };
  const parts = cachedBy(
    () => `${navigations} ${urlOf?.call(document)}`,
    () => new Map(PARTS.map((part) => [part, read(part)])),
  );
  const show = (part: Part, value: unknown): string =>
    part === 'URL' ? String(value) : describe(parse(String(value)));
  return new PageState<Part>(page, {
    kind: 'location',
    changes: diffing(parts),
    get: (part) => parts().get(part),
    restore: (part, value) => {
      if (part === 'URL') replaceState.call(history, history.state, '', String(value));
      else replaceState.call(history, parse(String(value)), '');
      forget();
    },
    subject: (part) => part,
    change: (part, from, to) => ({ from: show(part, from), to: show(part, to) }),
    writes,
  });
}
