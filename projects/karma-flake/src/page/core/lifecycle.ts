import type { SpecResult } from '../../model/messages';
import type { Detectors, Page } from './detector';
import type { Owner, Step, StepPhase } from './owner';
import { afterContinuations } from './ownership';

/** A failure message is for telling failures apart; the runner's reporters show the whole of it. */
const MAX_FAILURE_LENGTH = 1000;
const MAX_STACK_LENGTH = 20_000;

export type StepFunction = (this: unknown, ...args: unknown[]) => unknown;

/** Is told by the test framework how the run goes, and tells the server and the detectors. */
export class Lifecycle {
  /** The hooks and the body of such an owner do nothing. */
  skipsOwnCode: (owner: Owner) => boolean = () => false;

  constructor(
    private readonly page: Page,
    private readonly detectors: Detectors,
  ) {}

  runStarted(seed: string | null): void {
    const { link } = this.page;
    link.send({ type: 'started', seed, timeZone: currentTimeZone() });
    link.flush();
    this.detectors.tell('runStarting');
  }

  /** A file is about to load. What its code does then is no spec's doing. */
  loading(file: Owner | undefined): void {
    const { root } = this.page.tree;
    this.between();
    this.enter({ owner: root, phase: 'load', declaredIn: file ?? root });
  }

  /** A suite or a spec. The framework must wait for the promise, if there is one. */
  started(owner: Owner): Promise<void> | undefined {
    const { ownership, link } = this.page;
    this.between();
    if (owner.isSpec) {
      owner.ended = false;
      ownership.spec = owner;
      link.send({ type: 'specStarted', spec: owner.index });
      link.flush();
    }
    return this.detectors.beforeNode(owner);
  }

  specDone(spec: Owner, result: SpecResult): void {
    const { ownership, link, observations } = this.page;
    this.between();
    spec.ended = true;
    if (ownership.lastSpec === spec) {
      ownership.ending = spec;
      void afterContinuations(
        () => ownership.ending === spec,
        () => this.endSpec(),
      );
    }
    ownership.spec = undefined;
    observations.sendReached(spec, result.status !== 'failed');
    link.send({
      ...result,
      type: 'specDone',
      spec: spec.index,
      failure: result.failure?.slice(0, MAX_FAILURE_LENGTH),
      stack: result.stack?.slice(-MAX_STACK_LENGTH),
    });
    this.detectors.tell('specJudged', spec, result.status);
  }

  suiteDone(suite: Owner): void {
    this.between();
    suite.ended = true;
    this.detectors.tell('ownerEnded', suite);
  }

  runDone(): void {
    this.between();
    this.detectors.tell('runEnded');
    this.page.link.send({ type: 'done' });
    this.page.link.flush();
  }

  /** Stands in for a hook or a body. With `takesDone`, its first argument ends it. */
  step(
    original: StepFunction,
    phase: StepPhase,
    declaredIn: Owner,
    takesDone: boolean,
  ): StepFunction {
    const { ownership, link } = this.page;
    const isSuiteStep = phase === 'beforeAll' || phase === 'afterAll';
    const run = (context: unknown, args: unknown[]): unknown => {
      const owner = (isSuiteStep ? undefined : ownership.spec) ?? declaredIn;
      const done = takesDone ? (args[0] as Step['done']) : undefined;
      if (this.skipsOwnCode(owner)) return done?.();
      // The hook may hang, and the last spec's result must not hang with it.
      if (isSuiteStep) link.flush();
      this.enter({ owner, phase, declaredIn, context, done });
      return ownership.runAs(owner, () => original.apply(context, args));
    };
    return function karmaFlakeStep(...args) {
      return run(this, args);
    };
  }

  private enter(step: Step): void {
    this.page.ownership.enterStep(step, step.context);
    this.detectors.tell('stepStarting', step);
  }

  /** A framework reports only between steps. */
  private between(): void {
    this.endSpec();
    this.page.ownership.step = undefined;
  }

  private endSpec(): void {
    const { ending } = this.page.ownership;
    this.page.ownership.ending = undefined;
    if (!ending) return;
    this.detectors.tell('ownerEnded', ending);
    this.page.ownership.unwatched.clear();
  }
}

/** The first use of `Intl` in a page takes some 50 ms. */
function currentTimeZone(): string {
  const { Temporal } = globalThis as { Temporal?: { Now: { timeZoneId(): string } } };
  return Temporal?.Now.timeZoneId() ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
}
