import { readCookies, writeCookie } from '../core/cookies';
import { documentPrototype } from '../core/document';
import { ABSENT } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { PageState } from '../state/page-state';
import { diffing, Writes } from '../state/probe';
import { textOf } from '../core/peek';
import { onCall, watchSetter } from '../core/wrap';

/** Cookies that a script has written. */
export function watchCookies(page: Page): Detector {
  const writes = new Writes<string>(page);
  // A read waits for another process, so the cookies are read again only after a write.
  let cookies: Map<string, string> | undefined;
  const read = (): Map<string, string> => (cookies ??= readCookies());
  const forget = (): void => (cookies = undefined);
  watchSetter(documentPrototype, 'cookie', ([cookie], self) => ({
    returned: () => {
      if (self !== document) return;
      forget();
      const name = textOf(cookie)?.split('=')[0]?.trim();
      if (name !== undefined) writes.note(name);
    },
  }));
  const cookieStore = Reflect.get(window, 'cookieStore') as object | undefined;
  if (cookieStore) onCall(cookieStore, ['set', 'delete'], forget);

  return new PageState<string>(page, {
    kind: 'storage',
    changes: diffing(read),
    get: (name) => read().get(name) ?? ABSENT,
    restore: (name, value) => {
      writeCookie(name, value === ABSENT ? undefined : String(value));
      forget();
    },
    subject: (name) => `cookie "${name}"`,
    writes,
  });
}
