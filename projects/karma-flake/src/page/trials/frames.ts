import { karmaClientWindow } from '../libraries/karma';
import type { PagePlan } from '../../model/messages';

/** Trials run in a frame beside Karma's own, which carries the plan as JSON in this attribute. */
export const PLAN_ATTRIBUTE = 'data-karma-flake-plan';
const HOST_ID = 'karma-flake-host';

export function planOfThisPage(): PagePlan | undefined {
  const json = window.frameElement?.getAttribute(PLAN_ATTRIBUTE);
  return json ? (JSON.parse(json) as PagePlan) : undefined;
}

/** The script that opens trials lives in Karma's outer page, where no spec's reload can end it. */
export function installHost(endpoint: string): Promise<unknown> | undefined {
  const outer = karmaClientWindow()?.document;
  if (!outer || outer.getElementById(HOST_ID)) return undefined;
  const script = outer.createElement('script');
  script.id = HOST_ID;
  script.src = `${endpoint}host.js`;
  outer.head.append(script);
  return new Promise((done) => (script.onload = script.onerror = done));
}

/** An idle page is there only to install the host; loading the specs would take seconds. */
export function stopLoading(): void {
  window.onbeforeunload = null;
  window.stop();
  location.replace('about:blank');
}
