// How a page of specs reaches the host, the script in Karma's outer page that opens trials.
import { afterCall, listen } from '../core/wrap';
import { karmaClientWindow } from '../libraries/karma';
import type { PageConfig, PagePlan } from '../../model/messages';

export const HOST_KEY = '__karmaFlakeHost';

export interface Host {
  /** The plan as JSON text, if this window is a trial's. */
  planOf(page: Window): string | undefined;
  /** Karma's own page is loading in this window. */
  beginRun(page: Window, resetsStorage: boolean): void;
  /** The windows that specs have opened, or the names of those that links and forms have. */
  opened: Set<Window | string>;
}

// Taken now: a spec may replace `window.parent` or `window.opener`.
const outer = karmaClientWindow();

function findHost(): Host | undefined {
  return outer && (Reflect.get(outer, HOST_KEY) as Host | undefined);
}

export function planOfThisPage(): PagePlan | undefined {
  const json = findHost()?.planOf(window);
  return json ? (JSON.parse(json) as PagePlan) : undefined;
}

/** For Karma's own page. The first one also loads the host, and then a promise is returned. */
export function beginRun({ endpoint, kinds }: PageConfig): Promise<void> | undefined {
  const begin = (): void => findHost()?.beginRun(window, kinds.includes('storage'));
  if (!outer || findHost()) return void begin();
  const script = outer.document.createElement('script');
  script.src = `${endpoint}host.js`;
  outer.document.head.append(script);
  return new Promise((done) => (script.onload = script.onerror = () => done(begin())));
}

/** A window outlives the page that opened it, so the host is told of each. */
export function trackOpenedWindows(): void {
  if (!outer) return;
  afterCall(window, ['open'], (_args, _self, opened: Window | null) => {
    if (opened) findHost()?.opened.add(opened);
  });
  // Taken now: specs spy on these.
  const { composedPath } = Event.prototype;
  const { getAttribute } = Element.prototype;
  for (const [type, kind] of Object.entries({
    click: HTMLAnchorElement,
    submit: HTMLFormElement,
  })) {
    const noteTarget = (event: Event): void => {
      const source = composedPath.call(event).find((node) => node instanceof kind);
      const name = source && getAttribute.call(source, 'target');
      if (name && !name.startsWith('_')) findHost()?.opened.add(name);
    };
    listen(window, type, noteTarget);
  }
}

/** An idle page is there only to load the host; loading the specs would take seconds. */
export function stopLoading(): void {
  window.onbeforeunload = null;
  window.stop();
  location.replace('about:blank');
}
