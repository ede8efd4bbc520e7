import { readCookies, writeCookie } from '../core/cookies';
import { ABSENT } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { PageState } from '../state/page-state';
import { diffing, Writes } from '../state/probe';
import { onCall } from '../core/wrap';

/** Cookies that a script has written. */
export function watchCookies(page: Page): Detector {
  const writes = new Writes<string>(page);
  // A read waits for another process, so the cookies are read again only after a write.
  let cookies: Map<string, string> | undefined;
  const read = (): Map<string, string> => (cookies ??= readCookies());
  const forget = (): void => (cookies = undefined);
  const { set, ...descriptor } =
    Object.getOwnPropertyDescriptor(Document.prototype, 'cookie') ?? {};
  Object.defineProperty(Document.prototype, 'cookie', {
    ...descriptor,
    set(this: Document, given: unknown): void {
      const text = `${given}`;
      set?.call(this, text);
      if (this !== document) return;
      const name = text.split('=')[0]?.trim() ?? '';
      writes.note(name);
      forget();
    },
  });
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
