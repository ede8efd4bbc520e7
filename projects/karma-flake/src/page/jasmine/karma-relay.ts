import { RELOAD_ERROR, type KarmaContext } from '../libraries/karma';
import type { PagePlan } from '../../model/messages';
import type { Detectors, Page } from '../core/detector';
import type { JasmineTree } from './jasmine-tree';

/**
 * Karma ends a run at its first error, so the page sends its events before it passes an error on.
 * A trial's page is hidden from Karma: its results go to the plugin alone.
 */
export function relayToServer(
  karma: KarmaContext,
  page: Page,
  detectors: Detectors,
  nodes: JasmineTree,
  plan: PagePlan | undefined,
): void {
  const { link, ownership, observations } = page;
  const isHidden = plan !== undefined || karma.config.flake.idle;
  const error = karma.error.bind(karma);

  karma.error = (...args) => {
    const [message] = args;
    if (message === RELOAD_ERROR) detectors.tell('unloading');
    if (ownership.spec) observations.sendReached(ownership.spec, false);
    if (message === RELOAD_ERROR) link.send({ type: 'unloaded' });
    else link.send({ type: 'error', message: String(message) });
    link.flush();
    // Karma returns false, which from `onbeforeunload` would make the browser ask before leaving.
    return isHidden ? undefined : error(...args);
  };
  if (!isHidden) return;

  karma.info = () => undefined;
  karma.result = (result) => {
    const spec = nodes.ownerOf(result.id)?.index;
    if (plan?.isReported && spec !== undefined) link.send({ type: 'karmaResult', spec, result });
  };
  karma.complete = (result) => {
    link.send({ type: 'closed', coverage: plan?.isReported ? result?.coverage : undefined });
    link.flush();
  };
}
