import { unpatched } from '../../adapters/zone';
import type { Page } from '../detector';
import type { Work } from '../leftovers';
import { wrapMethod } from '../wrap';

type Options = boolean | AddEventListenerOptions | undefined;

interface Registration {
  type: string;
  listener: unknown;
  capture: boolean;
  work: Work;
  /** Removes the plugin's own listeners beside it. */
  done: AbortController;
}

const Controller = AbortController;

/** Listeners on what outlives a spec: `window`, `document`, `<html>`, `<body>` and media queries. */
export function watchListeners({ leftovers }: Page): undefined {
  const registrations = new WeakMap<EventTarget, Set<Registration>>();
  const isCapture = (options: Options): boolean =>
    Boolean(typeof options === 'object' ? options?.capture : options);

  function find(
    target: EventTarget,
    type: string,
    listener: unknown,
    options: Options,
  ): Registration | undefined {
    const capture = isCapture(options);
    for (const each of registrations.get(target) ?? []) {
      if (each.listener === listener && each.type === type && each.capture === capture) return each;
    }
    return undefined;
  }

  function forget(target: EventTarget, registration: Registration | undefined): void {
    if (!registration) return;
    registrations.get(target)?.delete(registration);
    registration.done.abort();
    leftovers.finish(registration.work);
  }

  function remember(
    target: EventTarget,
    name: string,
    type: string,
    listener: unknown,
    options: Options,
  ): void {
    const { once, signal } =
      typeof options === 'object' ? (options ?? {}) : ({} as AddEventListenerOptions);
    if (!listener || signal?.aborted || find(target, type, listener, options)) return;
    const capture = isCapture(options);
    const work = leftovers.start('listener', `${name} "${type}"`, () =>
      target.removeEventListener(type, listener as EventListener, capture),
    );
    if (!work) return;
    const registration = { type, listener, capture, work, done: new Controller() };
    registrations.set(
      target,
      (registrations.get(target) ?? new Set<Registration>()).add(registration),
    );

    // A listener of the plugin's beside the spec's sees it fire, and the spec's keeps its identity.
    const until = { signal: registration.done.signal, capture, passive: true };
    const onFired = (): void => {
      leftovers.touch(work);
      if (once) forget(target, registration);
    };
    const listen = unpatched(EventTarget.prototype, 'addEventListener');
    listen.call(target, type, onFired, until);
    if (signal) listen.call(signal, 'abort', () => forget(target, registration), until);
  }

  function watch(holder: EventTarget, nameOf: (target: EventTarget) => string): void {
    wrapMethod(holder, 'addEventListener', (proceed, args, target) => {
      remember(target, nameOf(target), args[0], args[1], args[2]);
      proceed(...args);
    });
    wrapMethod(holder, 'removeEventListener', (proceed, args, target) => {
      forget(target, find(target, args[0], args[1], args[2]));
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
    forget(query, find(query, 'change', listener, false));
    proceed(listener);
  });
}
