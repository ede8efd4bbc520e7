import { readCookies, writeCookie } from '../cookies';
import { ABSENT } from '../describe';
import type { Detector, Page } from '../detector';
import { PageState } from '../page-state';
import { diffing } from '../probe';
import { captureTrace, type Trace } from '../stack';
import { onCall } from '../wrap';

// Taken now: specs spy on these.
const { getItem, setItem, removeItem } = Storage.prototype;
const lengthOf = Object.getOwnPropertyDescriptor(Storage.prototype, 'length')?.get;

/** `localStorage` or `sessionStorage`. */
export function watchStorage(page: Page, name: 'localStorage' | 'sessionStorage'): Detector {
  const store = window[name];
  const writes = new Map<string, Trace>();
  onCall(Storage.prototype, ['setItem'], ([key], self) => {
    if (self === store) writes.set(String(key), captureTrace());
  });
  const get = (key: string): unknown => getItem.call(store, key) ?? ABSENT;
  let length = 0;
  let items = new Map<string, unknown>();
  const hasChanged = (): boolean => {
    if (lengthOf?.call(store) !== length) return true;
    for (const [key, value] of items) if (get(key) !== value) return true;
    return false;
  };
  // Listing the keys is the slow part.
  const read = (): Map<string, unknown> => {
    if (!hasChanged()) return items;
    length = lengthOf?.call(store) as number;
    // `spyOn(localStorage, 'getItem')` stores an item of that name in some browsers.
    const keys = Object.keys(store).filter((key) => !(key in Storage.prototype));
    return (items = new Map(keys.map((key) => [key, get(key)])));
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

/** Reading cookies is a call to another process, so it is done only after a script has written one. */
export function watchCookies(page: Page): Detector {
  const writes = new Map<string, Trace>();
  let known: Map<string, string> | undefined;
  const cookies = (): Map<string, string> => (known ??= readCookies());
  const { set, ...descriptor } =
    Object.getOwnPropertyDescriptor(Document.prototype, 'cookie') ?? {};
  Object.defineProperty(Document.prototype, 'cookie', {
    ...descriptor,
    set(this: Document, text: unknown): void {
      writes.set(String(text).split('=')[0]?.trim() ?? '', captureTrace());
      known = undefined;
      set?.call(this, text);
    },
  });
  const cookieStore = Reflect.get(window, 'cookieStore') as object | undefined;
  if (cookieStore) onCall(cookieStore, ['set', 'delete'], () => (known = undefined));

  return new PageState<string>(page, {
    kind: 'storage',
    changes: diffing(cookies),
    get: (name) => cookies().get(name) ?? ABSENT,
    restore: (name, value) => {
      writeCookie(name, value === ABSENT ? undefined : String(value));
      known = undefined;
    },
    subject: (name) => `cookie "${name}"`,
    writes,
  });
}
