import { readCookies, writeCookie } from '../cookies';
import { ABSENT } from '../describe';
import type { Detector, Page } from '../detector';
import { diffing, PageState } from '../page-state';
import { captureStack } from '../stack';
import { onCall } from '../wrap';

// Taken now: specs spy on these.
const { getItem, setItem, removeItem } = Storage.prototype;

/** `localStorage` or `sessionStorage`. */
export function watchStorage(page: Page, name: 'localStorage' | 'sessionStorage'): Detector {
  const store = window[name];
  const stacks = new Map<string, string>();
  onCall(Storage.prototype, ['setItem'], ([key], self) => {
    if (self === store) stacks.set(String(key), captureStack());
  });
  const get = (key: string): unknown => getItem.call(store, key) ?? ABSENT;
  // `spyOn(localStorage, 'getItem')` stores an item of that name in some browsers.
  const keys = (): string[] => Object.keys(store).filter((key) => !(key in Storage.prototype));
  return new PageState<string>(page, {
    kind: 'storage',
    changes: diffing(() => new Map(keys().map((key) => [key, get(key)]))),
    get,
    restore: (key, value) =>
      value === ABSENT ? removeItem.call(store, key) : setItem.call(store, key, String(value)),
    subject: (key) => `${name} "${key}"`,
    stack: (key) => stacks.get(key),
  });
}

export function watchCookies(page: Page): Detector {
  return new PageState<string>(page, {
    kind: 'storage',
    changes: diffing(readCookies),
    get: (name) => readCookies().get(name) ?? ABSENT,
    restore: (name, value) => writeCookie(name, value === ABSENT ? undefined : String(value)),
    subject: (name) => `cookie "${name}"`,
  });
}
