import { unpatched } from '../libraries/zone';
import type { Page } from '../core/detector';
import { wrapMethod } from '../core/wrap';
import { isReference } from '../libraries/javascript';

type ListenerOptions = boolean | AddEventListenerOptions | undefined;

/** Removes the plugin's own listeners beside a spec's, and ends its work. */
type Forget = () => void;

const Controller = AbortController;

/** Listeners on what outlives a spec: `window`, `document`, `<html>`, `<body>` and media queries. */
export function watchListeners({ pendingWork }: Page): undefined {
  /** By target, by listener, and by type and phase. */
  const registrations = new WeakMap<EventTarget, WeakMap<object, Map<string, Forget>>>();
  const optionsOf = (options: ListenerOptions): AddEventListenerOptions =>
    typeof options === 'object' ? (options ?? {}) : { capture: options };
  const keyOf = (type: string, options: ListenerOptions): string =>
    `${type} ${Boolean(optionsOf(options).capture)}`;

  function forget(
    target: EventTarget,
    type: string,
    listener: unknown,
    options: ListenerOptions,
  ): void {
    if (isReference(listener))
      registrations.get(target)?.get(listener)?.get(keyOf(type, options))?.();
  }

  function remember(
    target: EventTarget,
    name: string,
    type: string,
    listener: unknown,
    options: ListenerOptions,
  ): void {
    const { once, signal, capture = false } = optionsOf(options);
    if (!isReference(listener) || signal?.aborted) return;
    const key = keyOf(type, options);
    if (registrations.get(target)?.get(listener)?.has(key)) return;
    const remove = (): void => target.removeEventListener(type, listener as EventListener, capture);
    const work = pendingWork.start('listener', `${name} "${type}"`, remove, listener);
    if (!work || work.isHousekeeping) return;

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
    const listen = (on: EventTarget, event: string, action: () => void): void => {
      done ??= new Controller();
      const until = { signal: done.signal, capture, passive: true };
      unpatched(EventTarget.prototype, 'addEventListener').call(on, event, action, until);
    };
    const onFired = (): void => {
      pendingWork.touch(work);
      if (once) end();
    };
    if (signal) listen(signal, 'abort', end);
    if (once || work.reported) listen(target, type, onFired);
    else work.onReported = () => listen(target, type, onFired);
  }

  function watch(holder: EventTarget, nameOf: (target: EventTarget) => string): void {
    wrapMethod(holder, 'addEventListener', (proceed, args, target) => {
      remember(target, nameOf(target), args[0], args[1], args[2]);
      proceed(...args);
    });
    wrapMethod(holder, 'removeEventListener', (proceed, args, target) => {
      forget(target, args[0], args[1], args[2]);
      proceed(...args);
    });
  }

  const { documentElement: html, body } = document;
  for (const [name, target] of Object.entries({ window, document, html, body }))
    watch(target, () => name);

  const queryName = (query: EventTarget): string =>
    `matchMedia('${(query as MediaQueryList).media}')`;
  watch(MediaQueryList.prototype, queryName);
  wrapMethod(MediaQueryList.prototype, 'addListener', (proceed, [listener], query) => {
    remember(query, queryName(query), 'change', listener, false);
    proceed(listener);
  });
  wrapMethod(MediaQueryList.prototype, 'removeListener', (proceed, [listener], query) => {
    forget(query, 'change', listener, false);
    proceed(listener);
  });
}
