import type { PageConfig } from '../../model/messages';
import type { KarmaResult } from '../../model/trial';

/** `window.__karma__` in Karma's context page. */
export interface KarmaContext {
  config: {
    flake: PageConfig;
    jasmine?: { random?: boolean; seed?: string };
  };
  loaded(): void;
  info(info: object): void;
  result(result: KarmaResult): void;
  error(...args: unknown[]): boolean;
  complete(result?: { coverage?: unknown }): void;
}

/** `window.karma` in the page that holds the context frame. It outlives every run. */
export interface KarmaClient {
  info(info: object): void;
  socket: { on(event: string, listener: (payload: never) => void): void; off(event: string): void };
}

export const RELOAD_ERROR = 'Some of your tests did a full page reload!';

/** karma-jasmine sends one of these as each suite starts, and one as it ends. */
export function isSuiteInfo(info: { event?: unknown } | undefined): boolean {
  return info?.event === 'suiteStarted' || info?.event === 'suiteDone';
}

/** The text of a call to the console, which Karma sends as an info with each argument quoted. */
export function logIn(info: { log?: unknown } | undefined): string | undefined {
  return typeof info?.log === 'string' ? info.log : undefined;
}

export function karmaContext(): KarmaContext {
  return Reflect.get(window, '__karma__') as KarmaContext;
}

/** Undefined on the debug page, which stands alone. */
export function karmaClientWindow(): (Window & { karma: KarmaClient }) | undefined {
  try {
    const holder = (window.opener ?? window.parent) as Window & { karma?: KarmaClient };
    const isDebugPage = location.pathname.endsWith('/debug.html');
    return holder.karma && !isDebugPage ? (holder as Window & { karma: KarmaClient }) : undefined;
  } catch {
    // Electron keeps the two pages in different processes.
    return undefined;
  }
}
