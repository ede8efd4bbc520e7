import { isSuite, type Queueable } from '../libraries/jasmine';
import type { Detectors, Page } from './detector';
import type { Owner, Step, StepPhase } from './owner';
import { afterContinuations } from './ownership';

/** A failure message is for telling failures apart; Karma's reporters show the whole of it. */
const MAX_FAILURE_LENGTH = 1000;
const MAX_STACK_LENGTH = 20_000;

/** Follows Jasmine through the run, and tells the server and the detectors. */
export class Lifecycle implements jasmine.CustomReporter {
  constructor(
    private readonly page: Page,
    private readonly detectors: Detectors,
  ) {}

  /** Wraps every hook and body. Those of an owner whose own code is skipped do nothing. */
  wrapSteps(skipsOwnCode: (owner: Owner) => boolean): void {
    for (const [node, owner] of this.page.tree.nodes) {
      const steps: [StepPhase, Queueable[]][] = isSuite(node)
        ? [
            ['beforeAll', node.beforeAllFns],
            ['setUp', node.beforeFns],
            ['tearDown', node.afterFns],
            ['afterAll', node.afterAllFns],
          ]
        : [['body', [node.queueableFn]]];
      for (const [phase, queueables] of steps) {
        for (const queueable of queueables)
          if (queueable.fn) this.wrap(queueable, phase, owner, skipsOwnCode);
      }
      if (isSuite(node)) {
        owner.hasSetUp = node.beforeFns.length > 0;
        owner.hasBeforeAll = node.beforeAllFns.length > 0;
        owner.hasAfterAll = node.afterAllFns.length > 0;
      }
    }
  }

  jasmineStarted({ order }: jasmine.JasmineStartedInfo): void {
    const { link } = this.page;
    const timeZone = currentTimeZone();
    link.send({ type: 'started', seed: order.random ? String(order.seed) : null, timeZone });
    link.flush();
    this.detectors.tell('runStarting');
  }

  suiteStarted({ id }: jasmine.SuiteResult): void {
    this.between(id);
  }

  specStarted({ id }: jasmine.SpecResult): void {
    const { ownership, link } = this.page;
    const spec = this.between(id);
    if (!spec) return;
    if (spec.ended) this.page.tree.reset(spec);
    ownership.spec = spec;
    link.send({ type: 'specStarted', spec: spec.index });
    link.flush();
  }

  specDone(result: jasmine.SpecResult): void {
    const { id, status, failedExpectations, passedExpectations, duration } = result;
    const { ownership, link, observations } = this.page;
    const spec = this.between(id);
    if (!spec) return;
    spec.ended = true;
    if (ownership.lastSpec === spec) {
      ownership.ending = spec;
      void afterContinuations(
        () => ownership.ending === spec,
        () => this.endSpec(),
      );
    }
    ownership.spec = undefined;
    observations.sendReached(spec, status !== 'failed');
    link.send({
      type: 'specDone',
      spec: spec.index,
      status: status === 'passed' || status === 'failed' ? status : 'skipped',
      excluded: status === 'excluded' || undefined,
      failure: failedExpectations[0]?.message.slice(0, MAX_FAILURE_LENGTH),
      stack: failedExpectations[0]?.stack?.slice(-MAX_STACK_LENGTH),
      durationMs: duration ?? 0,
      expectations: failedExpectations.length + passedExpectations.length,
    });
  }

  suiteDone({ id }: jasmine.SuiteResult): void {
    const suite = this.between(id);
    if (!suite) return;
    suite.ended = true;
    this.detectors.tell('ownerEnded', suite);
  }

  jasmineDone(): void {
    this.endSpec();
    this.page.ownership.step = undefined;
    this.detectors.tell('runEnded');
    this.page.link.send({ type: 'done' });
    this.page.link.flush();
  }

  /** Jasmine reports only between steps. */
  private between(jasmineId: string): Owner | undefined {
    this.endSpec();
    this.page.ownership.step = undefined;
    return this.page.tree.ownerOf(jasmineId);
  }

  private endSpec(): void {
    const { ending } = this.page.ownership;
    this.page.ownership.ending = undefined;
    if (!ending) return;
    this.detectors.tell('ownerEnded', ending);
    this.page.ownership.unwatched.clear();
  }

  private wrap(
    queueable: Queueable,
    phase: StepPhase,
    declaredIn: Owner,
    skipsOwnCode: (owner: Owner) => boolean,
  ): void {
    const { ownership, link } = this.page;
    const { detectors } = this;
    const original = queueable.fn as NonNullable<Queueable['fn']>;
    const isSuiteStep = phase === 'beforeAll' || phase === 'afterAll';
    function karmaFlakeStep(this: unknown, ...args: unknown[]): unknown {
      const owner = (isSuiteStep ? undefined : ownership.spec) ?? declaredIn;
      const done = args[0] as Step['done'];
      if (skipsOwnCode(owner)) return done?.();
      // The hook may hang, and the last spec's result must not hang with it.
      if (isSuiteStep) link.flush();
      const step = { owner, phase, declaredIn, context: this, done };
      ownership.enterStep(step, this);
      detectors.tell('stepStarting', step);
      return ownership.runAs(owner, () => original.apply(this, args));
    }
    // Jasmine passes `done` only to a function that declares it.
    queueable.fn = Object.defineProperty(karmaFlakeStep, 'length', { value: original.length });
  }
}

/** The first use of `Intl` in a page takes some 50 ms. */
function currentTimeZone(): string {
  const { Temporal } = globalThis as { Temporal?: { Now: { timeZoneId(): string } } };
  return Temporal?.Now.timeZoneId() ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
}
