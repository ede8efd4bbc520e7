import type { PageConfig } from '../../model/messages';
import type { KarmaResult } from '../../model/trial';

/** `window.__karma__` in Karma's context page. */
export interface KarmaContext {
  config: { flake: PageConfig; totalShards?: unknown };
  info(info: object): void;
  result(result: KarmaResult): void;
  error(...args: unknown[]): boolean | undefined;
  complete(result?: { coverage?: unknown }): void;
}

/** `window.karma` in the page that holds the context frame. It outlives every run. */
export interface KarmaClient {
  config: { clearContext?: boolean; useIframe?: boolean };
  info(info: object): void;
  complete(result?: object): void;
  socket: { on(event: string, listener: (payload: never) => void): void };
}

export const RELOAD_ERROR = 'Some of your tests did a full page reload!';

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
