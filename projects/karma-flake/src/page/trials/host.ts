// Runs in Karma's outer page, where no spec's reload can end it, and opens a page for each trial.
import { copyHtmlReporter, correctHtmlReporter } from '../libraries/jasmine-html-reporter';
import type { KarmaClient } from '../libraries/karma';
import {
  CORRECTIONS_EVENT,
  TRIAL_EVENT,
  type Correction,
  type PageInfo,
  type PagePlan,
} from '../../model/messages';
import { HOST_KEY, type Host } from './frames';
import { readStorage, rememberDatabases, undoChanges, type StorageSnapshot } from './storage';

const karma = Reflect.get(window, 'karma') as KarmaClient;
const karmaFrame = document.getElementById('context') as HTMLIFrameElement;
const opened: Host['opened'] = new Set();
const deleteNewDatabases = rememberDatabases();
let storageAtStart = readStorage();
/** What changes between two runs is not the specs' doing, and is kept. */
let storageAtEnd: StorageSnapshot | undefined;
/** Karma's own page, until a trial closes it. */
let firstPage: Window | undefined;
let trial: { plan: string; page: Window | null; frame?: HTMLIFrameElement } | undefined;
let queue: Promise<void> = Promise.resolve();

const sayReady = (): void => karma.info({ flakeHost: true } satisfies PageInfo);

/** Undefined if a spec has sent the page to another origin. */
function documentOf(page: Window | null | undefined): Document | undefined {
  try {
    return page?.document;
  } catch {
    return undefined;
  }
}

/** Does nothing to a frame, or to the outer page. */
function closeWindow(page: Window | null): void {
  if (!page || page === window) return;
  // Karma's handler would report a reload.
  if (documentOf(page)) page.onbeforeunload = null;
  if (page.top === page) page.close();
}

function closeTrial(): void {
  closeWindow(trial?.page ?? null);
  trial?.frame?.remove();
  trial = undefined;
  for (const each of opened) closeWindow(typeof each === 'string' ? open('', each) : each);
  opened.clear();
}

/** With `clearContext: false` its timers and connections would live on. Its results stay in view. */
async function closeFirstPage(): Promise<void> {
  if (!firstPage) return;
  const shown = karma.config.clearContext ? undefined : documentOf(firstPage);
  const showCopy = shown && copyHtmlReporter(shown);
  closeWindow(firstPage);
  firstPage = undefined;
  // Taking a frame out ends its page at once, and no listener can object.
  const { parentNode, nextSibling } = karmaFrame;
  karmaFrame.remove();
  karmaFrame.src = 'about:blank';
  await new Promise((done) => {
    karmaFrame.addEventListener('load', done, { once: true });
    parentNode?.insertBefore(karmaFrame, nextSibling);
  });
  if (karmaFrame.contentDocument) showCopy?.(karmaFrame.contentDocument);
}

/** The page is of the same kind and size as Karma's own, since specs measure the viewport. */
function openTrial(plan: string): void {
  if (karma.config.useIframe === false) {
    trial = { plan, page: open('context.html') };
    return;
  }
  const frame = document.createElement('iframe');
  frame.style.cssText = 'position: absolute; background: white';
  frame.style.top = `${karmaFrame.offsetTop}px`;
  frame.style.left = `${karmaFrame.offsetLeft}px`;
  frame.style.width = `${karmaFrame.clientWidth}px`;
  frame.style.height = `${karmaFrame.clientHeight}px`;
  frame.src = 'context.html';
  document.body.append(frame);
  trial = { plan, page: frame.contentWindow, frame };
}

/** No plan only closes the last trial. */
async function show(plan: PagePlan | null): Promise<void> {
  await closeFirstPage();
  closeTrial();
  storageAtEnd = readStorage();
  if (!plan) return sayReady();
  undoChanges(storageAtStart, storageAtEnd);
  await deleteNewDatabases();
  openTrial(JSON.stringify(plan));
}

const host: Host = {
  opened,
  planOf: (page) => (page === trial?.page ? trial.plan : undefined),
  beginRun(page, resetsStorage) {
    firstPage = page;
    // The frame may still show the results of the run before.
    if (karma.config.useIframe === false) karmaFrame?.contentDocument?.body.replaceChildren();
    // In watch mode, a spec that writes what its last run left would seem to change nothing.
    if (resetsStorage) {
      undoChanges(storageAtStart, storageAtEnd ?? readStorage());
      storageAtStart = readStorage();
    }
    storageAtEnd = undefined;
    sayReady();
  },
};
Object.defineProperty(window, HOST_KEY, { value: host, configurable: true });

const complete = karma.complete.bind(karma);
karma.complete = (result) => {
  complete(result);
  storageAtEnd = readStorage();
};
karma.socket.on(TRIAL_EVENT, (plan: PagePlan | null) => {
  queue = queue.then(() => show(plan));
});
karma.socket.on(CORRECTIONS_EVENT, (corrections: Correction[]) => {
  const shown = documentOf(firstPage ?? karmaFrame?.contentWindow);
  if (shown) correctHtmlReporter(shown, corrections);
});
sayReady();
