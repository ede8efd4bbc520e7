import { describe } from '../describe';
import type { Detector, Page } from '../detector';
import { diffing, PageState } from '../page-state';
import { captureTrace, type Trace } from '../stack';
import { onCall } from '../wrap';

type Part = 'URL' | 'history.state';

const { history } = window;
const { replaceState } = History.prototype;
const { parse, stringify } = JSON;

/** The page's URL and `history.state`. */
export function watchLocation(page: Page): Detector {
  const writes = new Map<Part, Trace>();
  onCall(History.prototype, ['pushState', 'replaceState'], () => {
    const trace = captureTrace();
    writes.set('URL', trace).set('history.state', trace);
  });
  const get = (part: Part): string => {
    if (part === 'URL') return location.pathname + location.search + location.hash;
    try {
      return stringify(Reflect.get(History.prototype, 'state', history)) ?? 'null';
    } catch {
      return stringify('[cyclic]');
    }
  };
  const show = (part: Part, value: unknown): string =>
    part === 'URL' ? String(value) : describe(parse(String(value)));
  return new PageState<Part>(page, {
    kind: 'location',
    changes: diffing(
      () => new Map((['URL', 'history.state'] as const).map((part) => [part, get(part)])),
    ),
    get,
    restore: (part, value) =>
      part === 'URL'
        ? replaceState.call(history, history.state, '', String(value))
        : replaceState.call(history, parse(String(value)), ''),
    subject: (part) => part,
    change: (part, from, to) => ({ from: show(part, from), to: show(part, to) }),
    writes,
  });
}
