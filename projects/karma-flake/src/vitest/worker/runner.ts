// The `runner` of a trial's worker. Vitest loads it once the DOM is there, before any set-up file.
import type * as Vitest from 'vitest';
import { onCall } from '../../page/core/wrap';
import type { WorkerPlan } from '../protocol';
import type { SpecTask, SuiteTask } from '../tasks';
import { ask } from './pipe';
import { WorkerTrial } from './trial';

/** What Vitest gives each runner, and keeps out of its types. */
interface ModuleRunner {
  import(id: string): Promise<{ getTestBed?(): object }>;
  evaluatedModules: {
    getModuleById(id: string): object | undefined;
    invalidateModule(module: object): void;
  };
}

const plan = ask({ route: 'plan' }) as WorkerPlan;
const vitest = (await import(plan.vitest)) as typeof Vitest;
const { TestRunner } = vitest;
const trial = new WorkerTrial(plan, vitest);

export default class RunnerOfTrial extends TestRunner {
  /** Those that have been added to the file since it began, with their names. */
  private hooks: [name: string, hook: object][] = [];
  private readonly collectors = new WeakSet<object>();

  async onBeforeCollect([path = '']: string[]): Promise<void> {
    // No trial writes a snapshot.
    const none = async (): Promise<void> => undefined;
    const { snapshotEnvironment } = this.config.snapshotOptions;
    Object.assign(snapshotEnvironment, { saveSnapshotFile: none, removeSnapshotFile: none });
    this.hooks = [];
    await trial.fileStarting(path);
  }

  override async importFile(path: string, source: 'setup' | 'collect'): Promise<unknown> {
    const collector = TestRunner.getCurrentSuite();
    if (!this.collectors.has(collector)) {
      this.collectors.add(collector);
      onCall(collector, ['on'], ([name, hook]) => this.hooks.push([String(name), hook as object]));
    }
    if (source === 'collect') {
      const modules = Reflect.get(this, 'moduleRunner') as ModuleRunner;
      const testing = (): ReturnType<ModuleRunner['import']> =>
        modules.import('@angular/core/testing');
      await trial.setUpDone(this.hooks, async () => (await testing()).getTestBed?.());
      // A trial may come to one file several times.
      const loaded = modules.evaluatedModules.getModuleById(path);
      if (loaded) modules.evaluatedModules.invalidateModule(loaded);
    }
    return super.importFile(path, source);
  }

  override extendTaskContext(context: Vitest.TestContext): Vitest.TestContext {
    trial.tasks.noteDeclared(context.task as SpecTask);
    return super.extendTaskContext(context);
  }

  async onCollected(files: Vitest.RunnerTestFile[]): Promise<void> {
    for (const file of files) await trial.fileLoaded(file);
  }

  override async onBeforeRunSuite(suite: SuiteTask): Promise<void> {
    await super.onBeforeRunSuite(suite);
    await trial.suiteStarting(suite);
  }

  override async onBeforeRunTask(spec: SpecTask): Promise<void> {
    await trial.specStarting(spec);
    await super.onBeforeRunTask(spec);
  }

  async runTask(spec: SpecTask): Promise<void> {
    await trial.runBody(spec);
  }

  override onAfterRunTask(spec: SpecTask): void {
    super.onAfterRunTask(spec);
    trial.endSpec();
  }

  override async onAfterRunSuite(suite: SuiteTask): Promise<void> {
    // Vitest is about to call the snapshots of all other specs obsolete.
    trial.suiteEnded(suite);
    await super.onAfterRunSuite(suite);
  }

  override async onAfterRunFiles(
    ...args: Parameters<Vitest.TestRunner['onAfterRunFiles']>
  ): Promise<void> {
    super.onAfterRunFiles(...args);
    await trial.fileEnded();
  }
}
