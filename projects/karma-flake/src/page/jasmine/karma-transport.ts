import type { PageInfo } from '../../model/messages';
import type { Route, Transport } from '../core/link';
import type { KarmaContext } from '../libraries/karma';

// Taken now, before a spec or a library replaces them.
const { parse, stringify } = JSON;
const Request = XMLHttpRequest;
const { open, send } = Request.prototype;

/** Events go through Karma's socket, and questions to the plugin's middleware. */
export function karmaTransport(karma: KarmaContext): Transport {
  const info = karma.info.bind(karma);
  const { endpoint } = karma.config.flake;
  const post = (xhr: XMLHttpRequest, route: Route, body: object, isAsync: boolean): void => {
    open.call(xhr, 'POST', `${endpoint}${route}`, isAsync);
    send.call(xhr, stringify(body));
  };
  return {
    tell: (message) => info({ flake: stringify(message) } satisfies PageInfo),
    ask: (route, body) =>
      new Promise((resolve, reject) => {
        const xhr = new Request();
        xhr.onloadend = () => {
          if (xhr.status === 200) resolve(parse(xhr.responseText));
          else reject(new Error(`Karma answered ${xhr.status} ${xhr.responseText}`));
        };
        post(xhr, route, body, true);
      }),
    askAndBlock: (route, body) => {
      const xhr = new Request();
      post(xhr, route, body, false);
      return xhr.status === 200 ? parse(xhr.responseText) : undefined;
    },
  };
}
