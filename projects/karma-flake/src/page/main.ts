// The plugin's entry in Karma's context page. It loads before Jasmine, which must find the timers
// already wrapped or `jasmine.clock().install()` throws.
import type { PagePlan, StartResponse } from '../model/messages';
import { LEFT_OUT_KEY } from '../model/page-hooks';
import { Link } from './core/link';
import { JASMINE_DETECTORS, jasmineFramework } from './jasmine/framework';
import { JasmineTree } from './jasmine/jasmine-tree';
import { relayToServer } from './jasmine/karma-relay';
import { karmaTransport } from './jasmine/karma-transport';
import { lifecycleReporter } from './jasmine/lifecycle-reporter';
import { followPlan, prepareJasmine, prepareTrialPage } from './jasmine/trial-page';
import { addLastingReporter, beforeExecute } from './libraries/jasmine-env';
import { karmaContext } from './libraries/karma';
import { beginRun, planOfThisPage, stopLoading, trackOpenedWindows } from './trials/frames';
import { Watch } from './watch';

const karma = karmaContext();
const plan: PagePlan | undefined = planOfThisPage();
const isIdle = karma.config.flake.idle && !plan;
const isWatching = plan ? plan.watch : !isIdle;
const { kinds, trialKinds } = karma.config.flake;
const config = { ...karma.config.flake, kinds: !isWatching ? [] : plan ? trialKinds : kinds };

const name = plan?.page ?? crypto.getRandomValues(new Uint32Array(2)).join('-');
const link = new Link(name, karmaTransport(karma));
const nodes = new JasmineTree();
const watch = new Watch(config, plan, link, jasmineFramework(karma, nodes));
const { page, detectors, lifecycle } = watch;

relayToServer(karma, page, detectors, nodes, plan);
if (plan) prepareTrialPage(plan, karma);
const hostLoaded = plan ? undefined : link.guard('fresh pages', () => beginRun(config));
link.guard('fresh pages', trackOpenedWindows);
if (isIdle) stopLoading();
watch.install(JASMINE_DETECTORS);
watch.offerHooks(
  () => withJasmine(attach),
  (hook) => beforeAll(hook),
);

function attach(): void {
  if (plan) prepareJasmine(plan);
  beforeExecute(prepareRun, (error) => karma.error((error as Error).stack ?? String(error)));
  addLastingReporter(lifecycleReporter(lifecycle, nodes));
  nodes.record(page.tree);
  watch.attach();
}

/** After a fault here the specs run unwatched. */
function withJasmine(action: () => void): void {
  try {
    action();
  } catch (error) {
    link.giveUp({ about: 'fault', part: 'Jasmine', error: String(error) });
    link.flush();
  }
}

function servedScripts(): string[] {
  const prefix = `${location.origin}/`;
  return Array.from(document.scripts, ({ src }) => src)
    .filter((src) => src.startsWith(prefix))
    .map((src) => src.slice(prefix.length - 1).replace(/[?#].*/, ''));
}

async function announce(): Promise<StartResponse | null> {
  const scripts = servedScripts();
  // Two files may declare specs of the same names.
  const request = {
    scripts,
    signature: nodes.signature(String(Reflect.get(window, LEFT_OUT_KEY))),
  };
  const known = plan ? await link.start(request) : null;
  return known ?? link.start({ ...request, declarations: nodes.declarations() });
}

async function prepareRun(): Promise<void> {
  // An idle page is on its way out, and must run no spec until then.
  if (isIdle) return new Promise(() => undefined);
  const response = await announce().catch((error: unknown) => {
    link.giveUp({ about: 'fault', part: 'start', error: String(error) });
    return null;
  });
  nodes.forgetStacks();
  // The host notes the storage that trials start with, so no spec may have touched it yet.
  await hostLoaded;
  await watch.prepare(response);
  if (response && config.kinds.length > 0) {
    link.libraries().then(
      (libraries) => (page.pendingWork.frameworkCallbacks.libraries = libraries),
      () => undefined,
    );
  }
  withJasmine(() => {
    nodes.wrapSteps(lifecycle);
    if (plan) followPlan(plan, response?.order ?? [], page.tree, nodes);
  });
}

// Without an export, esbuild takes this for CommonJS and wraps every module in a lazy loader.
export {};
