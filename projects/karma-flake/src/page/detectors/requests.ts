import { unpatched } from '../libraries/zone';
import type { Page } from '../core/detector';
import type { Work } from '../core/work';
import { replaceClass, wrapMethod } from '../core/wrap';

/** XHRs, fetches and WebSockets that are still open. */
export function watchRequests(page: Page): undefined {
  watchXhr(page);
  watchFetch(page);
  watchWebSockets(page);
}

/** Capturing, so that it runs before the project's own listeners. */
function listenFirst(target: EventTarget, type: string, listener: () => void): void {
  unpatched(target, 'addEventListener').call(target, type, listener, true);
}

function watchXhr({ pendingWork }: Page): void {
  const requests = new WeakMap<XMLHttpRequest, { subject: string; work?: Work }>();
  wrapMethod(XMLHttpRequest.prototype, 'open', (proceed, args, xhr) => {
    const earlier = requests.get(xhr);
    pendingWork.finish(earlier?.work);
    const isAsync = (args as unknown[])[2] !== false;
    // A synchronous request, such as source-map-support makes, is over when `send` returns.
    if (!isAsync) requests.delete(xhr);
    else requests.set(xhr, { subject: `XHR ${args[0].toUpperCase()} ${String(args[1])}` });
    if (isAsync && !earlier) {
      listenFirst(xhr, 'readystatechange', () => {
        const work = requests.get(xhr)?.work;
        if (!work || xhr.readyState !== xhr.DONE) return;
        pendingWork.finish(work);
        pendingWork.resume(work);
      });
    }
    return proceed(...args);
  });
  wrapMethod(XMLHttpRequest.prototype, 'send', (proceed, args, xhr) => {
    proceed(...args);
    const request = requests.get(xhr);
    if (request) request.work ??= pendingWork.start('request', request.subject, () => xhr.abort());
  });
}

function watchFetch({ pendingWork }: Page): void {
  wrapMethod(window, 'fetch', (proceed, args) => {
    const [input, init] = args;
    const [method, url] =
      input instanceof Request ? [input.method, input.url] : ['GET', String(input)];
    let isCancelled = false;
    const subject = `fetch ${(init?.method ?? method).toUpperCase()} ${url}`;
    const work = pendingWork.start('request', subject, () => (isCancelled = true));
    const response = proceed(...args);
    if (!work) return response;

    const signal = init?.signal ?? (input instanceof Request ? input.signal : undefined);
    if (signal?.aborted) pendingWork.finish(work);
    else if (signal) listenFirst(signal, 'abort', () => pendingWork.finish(work));
    // A cancelled fetch never settles: a rejection would land in some later spec.
    const settle = <T>(pass: () => T): T | Promise<never> => {
      pendingWork.finish(work);
      if (isCancelled) return Promise.race([]);
      pendingWork.resume(work);
      return pass();
    };
    return response.then(
      (value) => settle(() => value),
      (error: unknown) => settle(() => Promise.reject(error)),
    );
  });
}

function watchWebSockets({ pendingWork }: Page): void {
  const sockets = new WeakMap<WebSocket, Work>();
  wrapMethod(WebSocket.prototype, 'close', (proceed, args, socket) => {
    pendingWork.finish(sockets.get(socket));
    proceed(...args);
  });
  replaceClass(window, 'WebSocket', (construct, args) => {
    const socket = construct(args) as WebSocket;
    const work = pendingWork.start('request', `WebSocket ${socket.url}`, () => {
      socket.onerror = socket.onclose = null;
      socket.close();
    });
    if (!work) return socket;
    sockets.set(socket, work);
    for (const type of ['open', 'message', 'error'])
      listenFirst(socket, type, () => pendingWork.resume(work));
    listenFirst(socket, 'close', () => pendingWork.finish(work));
    return socket;
  });
}
