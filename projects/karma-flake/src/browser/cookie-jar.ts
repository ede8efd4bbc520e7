import { plainWrite } from './cookie-writes';
import { readCookies } from './cookies';

// Taken now: specs fake the date.
const { now } = Date;

/**
 * The page's cookies. A read after a write waits for another process, and that pause decides the
 * races of specs that leave work behind. So a plain write is worked out, and not read back.
 */
export class CookieJar {
  private known: ReadonlyMap<string, string> | undefined;
  private isFirstRead = true;
  /** Names that may stand for several cookies, with other paths or domains. */
  private readonly doubtful = new Set<string>();
  private readonly isEnabled = navigator.cookieEnabled;
  private readonly startedAtRoot = isAtRoot();

  /** The same Map for as long as nothing is written. */
  get cookies(): ReadonlyMap<string, string> {
    this.known ??= readCookies();
    if (this.isFirstRead) for (const name of this.known.keys()) this.doubtful.add(name);
    this.isFirstRead = false;
    return this.known;
  }

  /** `text` has been assigned to the page's `document.cookie`. */
  written(name: string, text: string): void {
    const write = plainWrite(text, { now: now(), isAtRoot: this.startedAtRoot && isAtRoot() });
    if (!write || !this.isEnabled || this.doubtful.has(name)) return this.doubt(name);
    if (!this.known) return;
    const cookies = new Map(this.known);
    if (write.value === undefined) cookies.delete(name);
    else cookies.set(name, write.value);
    this.known = cookies;
  }

  /** This cookie has been written in a way that only the browser can tell the outcome of. */
  doubt(name: string): void {
    this.doubtful.add(name);
    this.known = undefined;
  }
}

function isAtRoot(): boolean {
  return location.pathname.lastIndexOf('/') === 0;
}
