import { documentPrototype } from './document';

// The browser's own accessors: specs often put a fake `cookie` on `document`.
const accessors = Object.getOwnPropertyDescriptor(documentPrototype, 'cookie');

export function readCookies(): Map<string, string> {
  const pairs = String(accessors?.get?.call(document) ?? '').split('; ');
  return new Map(
    pairs.filter(Boolean).map((pair) => {
      const at = pair.indexOf('=');
      return [pair.slice(0, Math.max(at, 0)), pair.slice(at + 1)];
    }),
  );
}

/** No value removes the cookie. */
export function writeCookie(name: string, value: string | undefined): void {
  // A cookie's path cannot be read, so removal tries the page's own and the root.
  const texts =
    value === undefined
      ? [`${name}=; max-age=0`, `${name}=; max-age=0; path=/`]
      : [`${name}=${value}`];
  for (const text of texts) accessors?.set?.call(document, text);
}
