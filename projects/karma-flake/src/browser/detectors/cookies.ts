import { CookieJar } from '../cookie-jar';
import { writeCookie } from '../cookies';
import { ABSENT } from '../describe';
import type { Detector, Page } from '../detector';
import { PageState } from '../page-state';
import { diffing } from '../probe';
import { captureTrace, type Trace } from '../stack';
import { onCall } from '../wrap';

/** Cookies that a script has written. */
export function watchCookies(page: Page): Detector {
  const writes = new Map<string, Trace>();
  const jar = new CookieJar();
  const { set, ...descriptor } =
    Object.getOwnPropertyDescriptor(Document.prototype, 'cookie') ?? {};
  Object.defineProperty(Document.prototype, 'cookie', {
    ...descriptor,
    set(this: Document, given: unknown): void {
      const text = `${given}`;
      set?.call(this, text);
      if (this !== document) return;
      const name = text.split('=')[0]?.trim() ?? '';
      writes.set(name, captureTrace());
      jar.written(name, text);
    },
  });
  const cookieStore = Reflect.get(window, 'cookieStore') as object | undefined;
  if (cookieStore) {
    onCall(cookieStore, ['set', 'delete'], ([cookie]) =>
      jar.doubt(String((cookie as { name?: unknown } | undefined)?.name ?? cookie)),
    );
  }

  return new PageState<string>(page, {
    kind: 'storage',
    changes: diffing(() => jar.cookies),
    get: (name) => jar.cookies.get(name) ?? ABSENT,
    restore: (name, value) => {
      writeCookie(name, value === ABSENT ? undefined : String(value));
      jar.doubt(name);
    },
    subject: (name) => `cookie "${name}"`,
    writes,
  });
}
