import type * as Vitest from 'vitest';
import type { Declaration, SpecResult, StartResponse } from '../../model/messages';
import { ROOT } from '../../model/observations';
import type { PageHooks } from '../../model/page-hooks';
import type { TestFramework, Uncaught } from '../../page/core/framework';
import type { StepFunction } from '../../page/core/lifecycle';
import { Link } from '../../page/core/link';
import type { Owner } from '../../page/core/owner';
import { onCall } from '../../page/core/wrap';
import { installRuntime } from '../../page/variables/runtime';
import { Watch } from '../../page/watch';
import type { WorkerPlan } from '../protocol';
import { messageOf, specsIn, tasksIn, type SpecTask, type SuiteTask } from '../tasks';
import { Assertions } from './assertions';
import { ask, tell, transport } from './pipe';
import { TaskTree } from './task-tree';
import { noteWindowMembers, viDetectors } from './vi-state';

const UNCAUGHT: Record<string, Uncaught | undefined> = {
  uncaughtException: 'uncaught error',
  unhandledRejection: 'unhandled rejection',
};

// Taken now: a spec may leave fake timers behind.
const realSetTimeout = setTimeout;

/** One trial, in a worker of Vitest. Each file loads when its turn comes, as in a real run. */
export class WorkerTrial implements TestFramework {
  readonly tasks: TaskTree;
  private readonly link: Link;
  private readonly watch: Watch;
  private readonly hooks: PageHooks;
  private readonly assertions: Assertions;
  private readonly uncaughtListeners: Parameters<TestFramework['onUncaught']>[0][] = [];
  private readonly files = new Map<string, Owner>();
  private file: Owner | undefined;
  private response: StartResponse | undefined;
  private filesLeft: number;
  private hasStarted = false;
  /** Vitest says nothing at the end of a spec that is skipped. */
  private running: SpecTask | undefined;
  private readonly reported = new WeakSet<SpecTask>();

  constructor(
    private readonly given: WorkerPlan,
    private readonly vitest: typeof Vitest,
  ) {
    const { plan, config, isInstrumented, fileCount, ignoresUncaught } = given;
    if (isInstrumented) installRuntime();
    if (plan.stress?.kind === 'tz') process.env['TZ'] = plan.stress.value;
    this.filesLeft = fileCount;
    this.link = new Link(plan.page, transport);
    this.assertions = new Assertions(vitest.chai);
    this.watch = new Watch(config, plan, this.link, this);
    this.tasks = new TaskTree(this.watch.page.tree, vitest.TestRunner);
    noteWindowMembers();
    this.watch.install(viDetectors(vitest.vi));
    this.watch.attach();
    this.hooks = this.watch.offerHooks(() => undefined, vitest.beforeAll);
    // A listener would make Vitest take these for handled.
    onCall(process, ['emit'], ([event, thrown]) => {
      const what = UNCAUGHT[String(event)];
      if (!what || process.listenerCount(String(event)) > 1) return;
      for (const listener of this.uncaughtListeners) listener(what, thrown);
      if (!ignoresUncaught) this.sendError(thrown);
    });
  }

  settings(): [] {
    return [];
  }

  watchAssertions(begin: NonNullable<Assertions['begin']>): void {
    this.assertions.begin = begin;
  }

  onUncaught(listener: (what: Uncaught, thrown: unknown) => void): void {
    this.uncaughtListeners.push(listener);
  }

  moveHooks(suite: Owner): void {
    this.tasks.moveHooks(suite);
  }

  endEarly(): void {
    this.link.send({ type: 'closed' });
    this.link.flush();
  }

  /** Before the set-up files, which run again for each spec file. */
  async fileStarting(path: string): Promise<void> {
    const { page, lifecycle, detectors } = this.watch;
    const known = this.files.get(path);
    const file = (this.file = known ?? page.tree.add(page.tree.root, false, ''));
    this.files.set(path, file);
    if (!known) await this.declare([{ title: '', parent: ROOT, isSpec: false, file: path }]);
    // What the file reads as it loads must be put back before that.
    if (this.response?.examine?.specs.includes(file.index)) await detectors.beforeNode(file);
    lifecycle.loading(undefined);
  }

  /** The set-up files have run, and the spec file is about to load. */
  async setUpDone(
    setUpHooks: [name: string, hook: object][],
    getTestBed: () => Promise<unknown>,
  ): Promise<void> {
    const { lifecycle, page } = this.watch;
    for (const [, hook] of setUpHooks) this.tasks.setUpHooks.add(hook);
    if (!this.hasStarted) {
      const testBed = await getTestBed();
      if (testBed) this.hooks.watchTestBed(testBed);
      page.tree.root.countHooks(setUpHooks.filter(([name]) => name === 'beforeEach').length, 0, 0);
    }
    this.start();
    lifecycle.loading(this.file);
  }

  async fileLoaded(file: Vitest.RunnerTestFile): Promise<void> {
    const { tasks } = this;
    const { shuffle, repeatLast } = this.given.plan;
    const [error] = file.result?.errors ?? [];
    this.start();
    if (error) {
      this.link.flush();
      return tell({
        route: 'loadFailed',
        body: { file: file.filepath, message: messageOf(error) },
      });
    }
    const declarations = tasks.add(file, this.file as Owner);
    tasks.wrapHooks(file, this.watch.lifecycle);
    const { order = [], last } = await this.declare(declarations, tasks.isHooked(file));
    // The order is the trial's alone, and a spec gets one try.
    for (const task of [file, ...tasksIn(file)])
      Object.assign(task, { shuffle: false, concurrent: false, retry: 0, repeats: 0 });
    if (!shuffle) tasks.arrange(file, order, last, repeatLast);
  }

  async suiteStarting(suite: SuiteTask): Promise<void> {
    this.endSpec();
    if (suite.result?.state === 'fail') return;
    if (suite.mode === 'run') return this.watch.lifecycle.started(this.tasks.ownerOf(suite));
    for (const spec of specsIn(suite)) this.report(spec, this.skipped(spec));
  }

  async specStarting(spec: SpecTask): Promise<void> {
    this.endSpec();
    // It may be running a second time.
    spec.result = undefined;
    this.running = spec;
    await this.watch.lifecycle.started(this.tasks.ownerOf(spec));
  }

  runBody(spec: SpecTask): unknown {
    const body = this.vitest.TestRunner.getTestFn(spec) as StepFunction;
    return this.watch.lifecycle.step(body, 'body', this.tasks.ownerOf(spec), false)();
  }

  endSpec(): void {
    const spec = this.running;
    this.running = undefined;
    if (!spec) return;
    const { state, errors: [error] = [], duration = 0 } = spec.result ?? {};
    const { count: expectations } = this.assertions;
    this.assertions.specEnded(error);
    if (state !== 'pass' && state !== 'fail') return this.report(spec, this.skipped(spec));
    this.report(spec, {
      status: state === 'pass' ? 'passed' : 'failed',
      failure: error && messageOf(error),
      stack: error?.stack,
      durationMs: Math.round(duration),
      expectations,
    });
  }

  /** As under Jasmine, a `beforeAll` that fails fails its specs, and an `afterAll` the run. */
  suiteEnded(suite: SuiteTask): void {
    this.endSpec();
    const [error] = suite.result?.errors ?? [];
    const left = specsIn(suite).filter((spec) => !this.reported.has(spec));
    for (const spec of left) {
      if (!error || this.tasks.isSkippedAsWritten(spec)) this.report(spec, this.skipped(spec));
      else
        this.report(spec, {
          status: 'failed',
          failure: messageOf(error),
          stack: error.stack,
          durationMs: 0,
        });
    }
    if (error && left.length === 0) this.sendError(error);
    this.watch.lifecycle.suiteDone(this.tasks.ownerOf(suite));
  }

  async fileEnded(): Promise<void> {
    this.endSpec();
    if (--this.filesLeft > 0) return;
    // Node.js tells of a rejection only in a later turn.
    await new Promise((resume) => realSetTimeout(resume, this.given.plan.lingerMs));
    this.watch.lifecycle.runDone();
    this.endEarly();
  }

  private start(): void {
    if (!this.hasStarted) this.watch.lifecycle.runStarted(null);
    this.hasStarted = true;
  }

  private async declare(declarations: Declaration[], isHooked?: boolean): Promise<StartResponse> {
    this.link.flush();
    const hookedFile = isHooked ? this.file?.index : undefined;
    this.response = ask({ route: 'start', body: { declarations, hookedFile } }) as StartResponse;
    await this.watch.prepare(this.response);
    return this.response;
  }

  private skipped(spec: SpecTask): SpecResult {
    const isLeftOut = !this.tasks.isSkippedAsWritten(spec) && spec.result?.state !== 'skip';
    return { status: 'skipped', excluded: isLeftOut || undefined, durationMs: 0 };
  }

  private report(spec: SpecTask, result: SpecResult): void {
    this.reported.add(spec);
    this.watch.lifecycle.specDone(this.tasks.ownerOf(spec), result);
  }

  private sendError(thrown: unknown): void {
    const { ownership, observations } = this.watch.page;
    if (ownership.spec) observations.sendReached(ownership.spec, false);
    this.link.send({ type: 'error', message: messageOf(thrown) });
    this.link.flush();
  }
}
