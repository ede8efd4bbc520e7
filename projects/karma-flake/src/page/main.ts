// The plugin's entry in Karma's context page. It loads before Jasmine, which must find the timers
// already wrapped or `jasmine.clock().install()` throws.
import { Isolator } from './isolation/isolator';
import { addLastingReporter, beforeExecute } from './libraries/jasmine-env';
import { karmaContext } from './libraries/karma';
import type { PagePlan, StartResponse } from '../model/messages';
import { HOOKS_KEY, LEFT_OUT_KEY, type PageHooks } from '../model/page-hooks';
import { RUNTIME_KEY, type Runtime } from '../model/variables';
import { Detectors, type Page } from './core/detector';
import { DETECTORS } from './detectors/index';
import { beginRun, planOfThisPage, stopLoading, trackOpenedWindows } from './trials/frames';
import { relayToServer } from './core/karma-relay';
import { relayLateWork } from './core/late-work';
import { PendingWork } from './core/pending-work';
import { Lifecycle } from './core/lifecycle';
import { Link } from './core/link';
import { Ownership } from './core/ownership';
import { Observations } from './core/observations';
import { SpecTree } from './core/spec-tree';
import { captureStack } from './core/stack';
import { TestBedWatch } from './core/test-bed';
import { followPlan, prepareJasmine, prepareTrialPage } from './trials/trial-page';
import { Examiner } from './variables/examiner';
import { Statements } from './variables/statements';
import { Auditor } from './audit/auditor';
import { RenewedVariables } from './audit/renewed-variables';
import type { AuditDepth } from '../model/audit';

const karma = karmaContext();
const plan: PagePlan | undefined = planOfThisPage();
/** Set if this page's scripts are instrumented. */
const runtime = Reflect.get(window, RUNTIME_KEY) as Runtime | undefined;
const isIdle = karma.config.flake.idle && !plan;
const isWatching = plan ? plan.watch : !isIdle;
const { kinds, trialKinds } = karma.config.flake;
const config = { ...karma.config.flake, kinds: !isWatching ? [] : plan ? trialKinds : kinds };

const link = new Link(plan?.page ?? crypto.getRandomValues(new Uint32Array(2)).join('-'), karma);
const tree = new SpecTree();
const ownership = new Ownership();
const observations = new Observations(link, plan ? plan.undo : config.cleanup);
const pendingWork = new PendingWork(ownership, observations, config.kinds);
const page: Page = {
  config,
  traced: plan?.trace ?? [],
  link,
  tree,
  ownership,
  observations,
  pendingWork,
};
const detectors = new Detectors(link);
const testBed = new TestBedWatch(page, detectors);
const lifecycle = new Lifecycle(page, detectors);

relayToServer(karma, page, detectors, plan);
if (plan) prepareTrialPage(plan, karma);
const hostLoaded = plan ? undefined : link.guard('fresh pages', () => beginRun(config));
link.guard('fresh pages', trackOpenedWindows);
if (isIdle) stopLoading();

for (const [name, { kinds, install }] of Object.entries(DETECTORS)) {
  if (kinds.some((kind) => config.kinds.includes(kind))) detectors.add(name, () => install(page));
}
if (config.kinds.length > 0) {
  detectors.add('async work', () => pendingWork);
  relayLateWork(page, detectors);
}
const needsTestBed = config.kinds.length > 0 || runtime !== undefined;
if (needsTestBed) detectors.add('TestBed', () => testBed);

if (runtime && plan?.isolates) detectors.add('isolation', () => new Isolator(page, runtime));

let auditor: Auditor | undefined;
const renewed = new RenewedVariables((name) => auditor?.audit.cutOff.push(name));

const hooks: PageHooks = {
  attach: () =>
    withJasmine(() => {
      if (plan) prepareJasmine(plan);
      beforeExecute(prepareRun, (error) => karma.error((error as Error).stack ?? String(error)));
      addLastingReporter(lifecycle);
      tree.record();
      if (plan?.audit) {
        detectors.add('renewed variables', () => renewed);
        detectors.add('audit', () => (auditor = new Auditor(page, plan.audit as AuditDepth)));
      }
      if (!runtime || !plan || plan.isolates) return;
      detectors.add('statements', () => new Statements(page, runtime, plan.switches));
      if (!plan.switches.skip) detectors.add('variables', () => new Examiner(page, runtime));
    }),
  allow: (rule) => {
    const stack = captureStack();
    const allow = (): void => {
      const owner = ownership.current() ?? tree.root;
      observations.allow({ ...rule, owner: owner.index, stack: owner.isRoot ? stack : undefined });
    };
    // While specs are being declared, a `beforeAll` is how to learn which suite is meant.
    if (ownership.current()) allow();
    else beforeAll(allow);
  },
  watchTestBed: (instance) => {
    if (needsTestBed) testBed.watch(instance);
  },
  hasVariant: (variant) => plan?.variants.includes(variant) ?? false,
  follow: (...args) => renewed.follow(...args),
  noteAtStart: (...args) => auditor?.noteAtStart(...args),
};
Object.defineProperty(window, HOOKS_KEY, { value: hooks });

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
  const request = { scripts, signature: tree.signature(String(Reflect.get(window, LEFT_OUT_KEY))) };
  const known = plan ? await link.start(request) : null;
  return known ?? link.start({ ...request, declarations: tree.declarations() });
}

async function prepareRun(): Promise<void> {
  // An idle page is on its way out, and must run no spec until then.
  if (isIdle) return new Promise(() => undefined);
  const response = await announce().catch((error: unknown) => {
    link.giveUp({ about: 'fault', part: 'start', error: String(error) });
    return null;
  });
  tree.forgetStacks();
  // The host notes the storage that trials start with, so no spec may have touched it yet.
  await hostLoaded;
  ownership.watchesAllLateWork = response?.closely ?? false;
  if (response) await detectors.prepare(response);
  if (response && config.kinds.length > 0) {
    link.libraries().then(
      (libraries) => (pendingWork.frameworkCallbacks.libraries = libraries),
      () => undefined,
    );
  }
  withJasmine(() => {
    const skipped = new Set(response?.skipOwnCode);
    lifecycle.wrapSteps((owner) => plan?.dryRun === true || skipped.has(owner.index));
    if (plan) followPlan(plan, response?.order ?? [], karma, tree);
  });
}

// Without an export, esbuild takes this for CommonJS and wraps every module in a lazy loader.
export {};
