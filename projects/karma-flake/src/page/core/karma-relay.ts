import { isAngularLog } from '../libraries/angular';
import {
  isSuiteInfo,
  karmaClientWindow,
  logIn,
  RELOAD_ERROR,
  type KarmaContext,
} from '../libraries/karma';
import type { PagePlan } from '../../model/messages';
import type { Detectors, Page } from './detector';

/**
 * Karma ends a run at its first error, so everything known must go out before that. A trial's page
 * tells Karma nothing at all, and the server what it asked for.
 */
export function relayToServer(
  karma: KarmaContext,
  page: Page,
  detectors: Detectors,
  plan: PagePlan | undefined,
): void {
  const { link, ownership, observations } = page;
  const isHidden = plan !== undefined || page.config.idle;
  const error = karma.error.bind(karma);

  karma.error = (...args) => {
    const [message] = args;
    if (message === RELOAD_ERROR) detectors.tell('unloading');
    if (ownership.spec) observations.sendReached(ownership.spec, false);
    if (message === RELOAD_ERROR) link.send({ type: 'unloaded' });
    else link.send({ type: 'error', message: String(message) });
    link.flush();
    // Karma's handler cancels nothing by returning false, but from `onbeforeunload` it would ask.
    return isHidden ? (undefined as unknown as boolean) : error(...args);
  };
  if (!isHidden) return carryResults(karma, page);

  karma.info = () => undefined;
  karma.result = (result) => {
    if (plan?.forKarma) link.send({ type: 'karmaResult', result });
  };
  karma.complete = (result) => {
    link.send({ type: 'closed', coverage: plan?.forKarma ? result?.coverage : undefined });
    link.flush();
  };
}

/**
 * What Karma hears of specs and suites travels with the plugin's news. A log does not wait, since
 * its spec may hang, unless it only repeats one of Angular's. The debug page prints its own results,
 * and has no server.
 */
function carryResults(karma: KarmaContext, { link, ownership }: Page): void {
  if (!karmaClientWindow()) return;
  const send = karma.info.bind(karma);
  const complete = karma.complete.bind(karma);
  const angularLogs = new Set<string>();
  const isRepeat = (log: string): boolean =>
    isAngularLog(log) && angularLogs.size === angularLogs.add(log).size;

  karma.result = (result) => link.sendToKarma({ result });
  karma.info = (info) => {
    const log = ownership.firstSpec && logIn(info);
    if (log === undefined && !isSuiteInfo(info)) return send(info);
    link.sendToKarma({ info });
    if (log !== undefined && !(isRepeat(log) && ownership.spec)) link.flush();
  };
  karma.complete = (...args) => {
    link.flush();
    complete(...args);
  };
}
