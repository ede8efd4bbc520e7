import type { Page } from '../core/detector';
import { builtInGetter, peek, textOf } from '../core/peek';
import { afterCall, listen, watchCalls, type CallHooks } from '../core/wrap';
import { isReference } from '../libraries/javascript';

/** Removes the plugin's own listeners beside a spec's, and ends its work. */
type Forget = () => void;

/** Stands for an option that only a getter of the project's could tell. */
const HIDDEN = Symbol('hidden');

const Controller = AbortController;
const isAborted = builtInGetter(AbortSignal, 'aborted');
/** jsdom has no such class. */
const queries = (globalThis.MediaQueryList?.prototype ?? {}) as MediaQueryList;
const mediaOf = builtInGetter({ prototype: queries }, 'media');

function captureIn(options: unknown): unknown {
  return isReference(options) ? peek(options, 'capture', HIDDEN) : options;
}

/** Listeners on what outlives a spec: `window`, `document`, `<html>`, `<body>` and media queries. */
export function watchListeners({ pendingWork }: Page): undefined {
  const { documentElement: html, body } = document;
  const names = new Map<unknown, string>(
    Object.entries({ window, document, html, body }).map(([name, target]) => [target, name]),
  );
  /** By target, by listener, and by type and phase. */
  const registrations = new WeakMap<EventTarget, WeakMap<object, Map<string, Forget>>>();

  function nameOf(target: unknown): string | undefined {
    if (names.has(target)) return names.get(target);
    const media = mediaOf(target);
    return media === undefined ? undefined : `matchMedia('${media}')`;
  }

  function forget([givenType, listener, options]: unknown[], target: EventTarget): void {
    const byKey = registrations.get(target)?.get(listener as object);
    if (!byKey) return;
    const [type, capture] = [textOf(givenType), captureIn(options)];
    // Where it is not known which one was removed, none is reported.
    if (type === undefined || capture === HIDDEN) byKey.forEach((end) => end());
    else byKey.get(`${type} ${Boolean(capture)}`)?.();
  }

  function remember(args: unknown[], target: EventTarget): CallHooks | undefined {
    const [givenType, listener, options] = args;
    const [name, type] = [nameOf(target), textOf(givenType)];
    if (name === undefined || type === undefined || !isReference(listener)) return undefined;
    const givenCapture = captureIn(options);
    const once = peek(options, 'once', HIDDEN);
    const signal = peek(options, 'signal', HIDDEN);
    if (givenCapture === HIDDEN || once === HIDDEN) return undefined;
    if (signal !== undefined && isAborted(signal) !== false) return undefined;
    const capture = Boolean(givenCapture);
    const key = `${type} ${capture}`;
    if (registrations.get(target)?.get(listener)?.has(key)) return undefined;
    const remove = (): void => target.removeEventListener(type, listener as EventListener, capture);
    const work = pendingWork.start('listener', `${name} "${type}"`, remove, listener);
    if (!work || work.isHousekeeping) return undefined;

    const byListener = registrations.get(target) ?? new WeakMap<object, Map<string, Forget>>();
    const byKey = byListener.get(listener) ?? new Map<string, Forget>();
    let done: AbortController | undefined;
    const end: Forget = () => {
      byKey.delete(key);
      done?.abort();
      pendingWork.finish(work);
    };
    registrations.set(target, byListener.set(listener, byKey.set(key, end)));

    // A listener of the plugin's beside the spec's sees it fire, and the spec's keeps its identity.
    const listenUntilEnd = (on: EventTarget, event: string, action: () => void): void => {
      done ??= new Controller();
      listen(on, event, action, { signal: done.signal, capture, passive: true });
    };
    const onFired = (): void => {
      pendingWork.touch(work);
      if (once) end();
    };
    if (signal) listenUntilEnd(signal as AbortSignal, 'abort', end);
    if (once || work.reported) listenUntilEnd(target, type, onFired);
    else work.onReported = () => listenUntilEnd(target, type, onFired);
    return { threw: end };
  }

  for (const holder of [window, document, html, body, queries]) {
    // A call with no receiver is one on `window`.
    watchCalls(holder, 'addEventListener', (args, self) =>
      remember(args, (self ?? window) as EventTarget),
    );
    afterCall(holder, ['removeEventListener'], (args, self) => forget(args, self ?? window));
  }
  watchCalls(queries, 'addListener', ([listener], query) =>
    remember(['change', listener], query as EventTarget),
  );
  afterCall(queries, ['removeListener'], ([listener], query) =>
    forget(['change', listener], query),
  );
}
