import type { Page } from '../core/detector';
import { builtInGetter, peek, textOf } from '../core/peek';
import type { Work } from '../core/work';
import { afterCall, listen, watchCalls, watchClass } from '../core/wrap';

/** Stands for a method or a URL that only the project's own `toString` could tell. */
const UNKNOWN = '(an object)';

const { OPENED, DONE } = XMLHttpRequest;
const stateOf = builtInGetter(XMLHttpRequest, 'readyState');
const methodOf = builtInGetter(Request, 'method');
const urlOf = builtInGetter(Request, 'url');
const signalOf = builtInGetter(Request, 'signal');
const isAborted = builtInGetter(AbortSignal, 'aborted');
const socketUrlOf = builtInGetter(WebSocket, 'url');

/** XHRs, fetches and WebSockets that are still open. */
export function watchRequests(page: Page): undefined {
  watchXhr(page);
  watchFetch(page);
  watchWebSockets(page);
}

function describeRequest(method: unknown, url: unknown): string {
  return `${textOf(method)?.toUpperCase() ?? UNKNOWN} ${textOf(url) ?? UNKNOWN}`;
}

function watchXhr({ pendingWork }: Page): void {
  const requests = new WeakMap<XMLHttpRequest, { subject: string; work?: Work }>();
  afterCall(XMLHttpRequest.prototype, ['open'], ([method, url], xhr) => {
    const earlier = requests.get(xhr);
    pendingWork.finish(earlier?.work);
    requests.set(xhr, { subject: `XHR ${describeRequest(method, url)}` });
    if (earlier) return;
    listen(xhr, 'readystatechange', () => {
      const work = requests.get(xhr)?.work;
      if (!work || stateOf(xhr) !== DONE) return;
      pendingWork.finish(work);
      pendingWork.resume(work);
    });
  });
  afterCall(XMLHttpRequest.prototype, ['send'], (_args, xhr) => {
    const request = requests.get(xhr);
    // A synchronous request, such as source-map-support makes, is over when `send` returns.
    if (!request || stateOf(xhr) !== OPENED) return;
    request.work ??= pendingWork.start('request', request.subject, () => xhr.abort());
  });
}

function watchFetch({ pendingWork }: Page): void {
  watchCalls<Promise<Response>>(window, 'fetch', ([input, init]) => ({
    // A handler on the promise itself would hide a rejection that the project does not handle.
    replaceResult: (response) => {
      const method = peek(init, 'method', {}) ?? methodOf(input) ?? 'GET';
      const subject = `fetch ${describeRequest(method, urlOf(input) ?? input)}`;
      let isCancelled = false;
      const work = pendingWork.start('request', subject, () => (isCancelled = true));
      if (!work) return response;

      const signal = peek(init, 'signal') ?? signalOf(input);
      const wasAborted = isAborted(signal);
      if (wasAborted) pendingWork.finish(work);
      if (wasAborted === false)
        listen(signal as AbortSignal, 'abort', () => pendingWork.finish(work));
      const settle = (outcome: Response | Promise<Response>): Response | Promise<Response> => {
        pendingWork.finish(work);
        // A cancelled fetch never settles: a rejection would land in some later spec.
        if (isCancelled) return Promise.race([]);
        pendingWork.resume(work);
        return outcome;
      };
      return response.then(settle, () => settle(response));
    },
  }));
}

function watchWebSockets({ pendingWork }: Page): void {
  const sockets = new WeakMap<WebSocket, Work>();
  afterCall(WebSocket.prototype, ['close'], (_, socket) => pendingWork.finish(sockets.get(socket)));
  const follow = (socket: WebSocket): void => {
    const work = pendingWork.start('request', `WebSocket ${socketUrlOf(socket)}`, () => {
      socket.onerror = socket.onclose = null;
      socket.close();
    });
    if (!work) return;
    sockets.set(socket, work);
    for (const type of ['open', 'message', 'error'])
      listen(socket, type, () => pendingWork.resume(work));
    listen(socket, 'close', () => pendingWork.finish(work));
  };
  watchClass('WebSocket', () => ({ returned: follow }));
  WebSocket.prototype.constructor = WebSocket;
}
