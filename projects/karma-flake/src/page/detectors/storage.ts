import { ABSENT } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { PageState } from '../state/page-state';
import { diffing, Writes } from '../state/probe';
import { textOf } from '../core/peek';
import { afterCall } from '../core/wrap';

// Taken now: specs spy on these.
const { getItem, setItem, removeItem, key: keyAt } = Storage.prototype;
const lengthOf = Object.getOwnPropertyDescriptor(Storage.prototype, 'length')?.get;

/** `localStorage` or `sessionStorage`. */
export function watchStorage(page: Page, name: 'localStorage' | 'sessionStorage'): Detector {
  const store = window[name];
  const writes = new Writes<string>(page);
  afterCall(Storage.prototype, ['setItem'], ([given], self) => {
    const key = textOf(given);
    if (self === store && key !== undefined) writes.note(key);
  });
  const get = (key: string): unknown => getItem.call(store, key) ?? ABSENT;
  const count = (): number => lengthOf?.call(store) as number;
  let stored: [key: string, value: unknown][] = [];
  let items = new Map<string, unknown>();
  // Listing the keys is the slow part.
  const read = (): Map<string, unknown> => {
    if (count() === stored.length && stored.every(([key, value]) => get(key) === value))
      return items;
    const keys = Array.from({ length: count() }, (_, at) => keyAt.call(store, at) ?? '');
    stored = keys.map((key) => [key, get(key)]);
    return (items = new Map(stored.filter((item) => !isStoredSpy(...item))));
  };
  return new PageState<string>(page, {
    kind: 'storage',
    changes: diffing(read),
    get,
    restore: (key, value) =>
      value === ABSENT ? removeItem.call(store, key) : setItem.call(store, key, String(value)),
    subject: (key) => `${name} "${key}"`,
    writes,
  });
}

/** In some browsers, `spyOn(localStorage, 'getItem')` stores the spy's text under that name. */
function isStoredSpy(key: string, value: unknown): boolean {
  return key in Storage.prototype && /^function\b/.test(String(value));
}
