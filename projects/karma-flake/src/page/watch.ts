import type { AuditDepth } from '../model/audit';
import type { WatchConfig, PagePlan, StartResponse } from '../model/messages';
import { HOOKS_KEY, type PageHooks } from '../model/page-hooks';
import { RUNTIME_KEY, type Runtime } from '../model/variables';
import { Auditor } from './audit/auditor';
import { RenewedVariables } from './audit/renewed-variables';
import { Detectors, type DetectorEntry, type Page } from './core/detector';
import type { TestFramework } from './core/framework';
import { relayLateWork } from './core/late-work';
import { Lifecycle } from './core/lifecycle';
import type { Link } from './core/link';
import { Observations } from './core/observations';
import { Ownership } from './core/ownership';
import { PendingWork } from './core/pending-work';
import { SpecTree } from './core/spec-tree';
import { captureStack } from './core/stack';
import { TestBedWatch } from './core/test-bed';
import { DETECTORS } from './detectors/index';
import { Isolator } from './isolation/isolator';
import { endWhenShown } from './trials/early-end';
import { applyStress } from './trials/stress';
import { Examiner } from './variables/examiner';
import { Statements } from './variables/statements';

/** All that watches one page, whichever framework runs its specs. */
export class Watch {
  readonly page: Page;
  readonly detectors: Detectors;
  readonly lifecycle: Lifecycle;
  /** Set if this page's scripts are instrumented. */
  private readonly runtime = Reflect.get(window, RUNTIME_KEY) as Runtime | undefined;
  private testBed: TestBedWatch | undefined;
  private auditor: Auditor | undefined;
  private readonly renewed = new RenewedVariables((name) => this.auditor?.audit.cutOff.push(name));

  constructor(
    config: WatchConfig,
    private readonly plan: PagePlan | undefined,
    link: Link,
    framework: TestFramework,
  ) {
    const ownership = new Ownership();
    const observations = new Observations(link, plan ? plan.undo : config.cleanup);
    const pendingWork = new PendingWork(ownership, observations, config.kinds);
    const [tree, traced] = [new SpecTree(), plan?.trace ?? []];
    this.page = { config, traced, framework, link, tree, ownership, observations, pendingWork };
    this.detectors = new Detectors(link);
    this.lifecycle = new Lifecycle(this.page, this.detectors);
  }

  /** Call before anything else takes hold of the timers. `own` watch the framework's state. */
  install(own: Record<string, DetectorEntry>): void {
    const { page, plan, detectors, runtime } = this;
    const { config } = page;
    const { stress } = plan ?? {};
    if (stress) detectors.add('stress', () => applyStress(stress));
    const entries = Object.entries({ ...DETECTORS, ...own });
    for (const [name, { kinds, install }] of entries) {
      if (kinds.some((it) => config.kinds.includes(it))) detectors.add(name, () => install(page));
    }
    if (config.kinds.length > 0) {
      detectors.add('async work', () => page.pendingWork);
      relayLateWork(page, detectors);
    }
    if (config.kinds.length > 0 || runtime)
      detectors.add('TestBed', () => (this.testBed = new TestBedWatch(page, detectors)));
    if (runtime && plan?.isolates) detectors.add('isolation', () => new Isolator(page, runtime));
  }

  /** Call once the framework is there, before any spec file loads. */
  attach(): void {
    const { page, plan, detectors, runtime } = this;
    if (!plan) return;
    if (plan.audit) {
      detectors.add('renewed variables', () => this.renewed);
      detectors.add('audit', () => (this.auditor = new Auditor(page, plan.audit as AuditDepth)));
    }
    if (runtime && !plan.isolates) {
      detectors.add('statements', () => new Statements(page, runtime, plan.switches));
      if (!plan.switches.skip) detectors.add('variables', () => new Examiner(page, runtime));
    }
    if (plan.until || plan.repeatLast > 0) detectors.add('end', () => endWhenShown(page, plan));
  }

  /** Takes the server's answer to the specs that are declared so far. */
  async prepare(response: StartResponse | null): Promise<void> {
    const skipped = new Set(response?.skipOwnCode);
    this.lifecycle.skipsOwnCode = ({ index }) => this.plan?.dryRun === true || skipped.has(index);
    this.page.ownership.watchesAllLateWork = response?.closely ?? false;
    if (response) await this.detectors.prepare(response);
  }

  /** Lets `karma-flake/testing` and the code that `fix` adds reach this page. */
  offerHooks(attach: () => void, beforeAll: (hook: () => void) => void): PageHooks {
    const { ownership, observations, tree } = this.page;
    const hooks: PageHooks = {
      attach,
      allow: (rule) => {
        const stack = captureStack();
        const allow = (): void => {
          const { index: owner, isRoot } = ownership.current() ?? tree.root;
          observations.allow({ ...rule, owner, stack: isRoot ? stack : undefined });
        };
        // While specs are being declared, a `beforeAll` is how to learn which suite is meant.
        if (ownership.current() && ownership.step?.phase !== 'load') allow();
        else beforeAll(allow);
      },
      watchTestBed: (instance) => this.testBed?.watch(instance),
      hasVariant: (variant) => this.plan?.variants.includes(variant) ?? false,
      follow: (...args) => this.renewed.follow(...args),
      noteAtStart: (...args) => this.auditor?.noteAtStart(...args),
    };
    Object.defineProperty(window, HOOKS_KEY, { value: hooks });
    return hooks;
  }
}
