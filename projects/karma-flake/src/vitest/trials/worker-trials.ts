import { resolve } from 'node:path';
import { compact, difference, keyBy, map, sortBy, uniq } from 'lodash';
import type { TestProject } from 'vitest/node';
import type { Settings } from '../../model/options';
import type { Result, SpecId } from '../../model/report';
import { maskSecrets } from '../../model/secrets';
import type { DeclaredSpec, Trial, TrialOutcome, TrialRun } from '../../model/trial';
import { Pages } from '../../run/pages';
import { Build } from '../../sources/build';
import { pathInOwnShadow } from '../../workspace/shadow';
import { isolatesFiles } from '../support';
import { mergeRuns } from './merge-runs';
import { Modules, RUNNER } from './modules';
import { nameOfFile, TrialInWorker, type WorkerOutcome, type WorkerSetting } from './one-worker';
import { seededOrder } from './seeded-order';
import { WorkerProcess } from './worker-process';

/** Runs the trials of one build, each in a new worker. Several may run side by side. */
export class WorkerTrials {
  /** In declared order. Their lines are filled in as trials come to load their files. */
  specs: DeclaredSpec[] = [];
  private byId: Record<SpecId, DeclaredSpec | undefined> = {};
  /** Each spec's result in a run of the whole suite that runs no code. */
  private listed: Record<SpecId, Result | undefined> = {};
  private readonly setting: WorkerSetting;
  private readonly running = new Set<TrialInWorker>();
  /** It sets up its DOM while the trial before it runs. */
  private spare: WorkerProcess | undefined;
  private cancellations = 0;

  constructor(project: TestProject, settings: Settings) {
    const modules = new Modules(project);
    const folders = {
      root: settings.root,
      locate: pathInOwnShadow,
      workspace: project.config.root,
      plugin: resolve(RUNNER, '../..'),
    };
    const pages = new Pages(settings, () => new Build(modules, folders));
    this.setting = { project, settings, modules, pages };
  }

  get build(): Build {
    return this.setting.pages.currentBuild();
  }

  know(specs: DeclaredSpec[]): void {
    this.specs = specs;
    this.byId = keyBy(specs, 'id');
  }

  /** Loads these files and runs none of their specs. One that fails to load gets a worker of its own. */
  async list(files: readonly string[], silenceMs?: number): Promise<WorkerOutcome[]> {
    const trial = { order: { seed: null }, dryRun: true, silenceMs };
    const together = await this.inWorker(trial, files);
    if (files.length === 1 || together.run.abort) return [together];
    const outcomes = [{ ...together, loadFailures: [] as WorkerOutcome['loadFailures'] }];
    for (const { file } of together.loadFailures) outcomes.push(await this.inWorker(trial, [file]));
    return outcomes;
  }

  /** The first trial of a command: it gives the specs, and any error as the files load. */
  async listAll(files: readonly string[], { silenceMs }: Trial): Promise<TrialOutcome> {
    const outcomes = await this.list(files, silenceMs);
    // Each worker numbers its suites from 0.
    const specs = outcomes.flatMap(({ specs }, at) =>
      specs.map((spec) => ({
        ...spec,
        suites: spec.suites.map((it) => it * outcomes.length + at),
      })),
    );
    this.know(sortBy(specs, 'home'));
    const run = mergeRuns(map(outcomes, 'run'));
    const errors = outcomes
      .flatMap(({ loadFailures }) => loadFailures)
      .map(({ file, message }) => ({ message: `${this.nameOf(file)}: ${maskSecrets(message)}` }));
    this.listed = keyBy(run.results, 'spec');
    const results = compact(this.specs.map(({ id }) => this.listed[id]));
    // Code that a file starts as it loads may fail for want of the specs, which did not run.
    return { run: { ...run, results, errors: errors.length > 0 ? errors : undefined } };
  }

  async run(trial: Trial): Promise<TrialOutcome> {
    if (Array.isArray(trial.order)) return { run: await this.runOrder(trial, trial.order) };
    const { seed } = trial.order;
    const all = seededOrder(this.specs, seed);
    const results = compact(all.map((id) => this.listed[id]));
    if (trial.dryRun) return { run: { seed, complete: true, results, findings: [] } };
    const order = all.filter((id) => !this.listed[id]?.excluded);
    return { run: { ...(await this.runOrder(trial, order)), seed } };
  }

  cancel(): void {
    this.cancellations++;
    for (const each of this.running) each.end('stopped');
  }

  close(): void {
    this.cancel();
    this.spare?.kill();
    this.spare = undefined;
  }

  private async runOrder(given: Trial, listed: SpecId[]): Promise<TrialRun> {
    const order = difference(listed, given.loadOnly ?? []);
    const trial = { ...given, order };
    const files = compact(listed.map(this.fileOf)).filter((file, at, all) => file !== all[at - 1]);
    const isApart = isolatesFiles(this.setting.project);
    // No other file can reach the last spec then, so one run of it tells all.
    const groups = isApart ? uniq(files).map((file) => [file]) : [files];
    const { cancellations } = this;
    const runs: TrialRun[] = [];
    for (const group of files.length > 0 ? groups : []) {
      const paths = group.map((file) => resolve(this.setting.settings.root, file));
      const outcome = await this.inWorker(trial, paths);
      runs.push(this.withUnloadedFailed(outcome, order));
      if (outcome.run.abort || cancellations !== this.cancellations) break;
    }
    return runs.length === 1 ? (runs[0] as TrialRun) : mergeRuns(runs);
  }

  /** A file that fails as it loads fails the specs that it would have declared. */
  private withUnloadedFailed({ run, loadFailures }: WorkerOutcome, order: SpecId[]): TrialRun {
    const failed = loadFailures.flatMap(({ file, message }) =>
      uniq(order)
        .filter((spec) => this.fileOf(spec) === this.nameOf(file))
        .map((spec): Result => ({ spec, status: 'failed', failure: maskSecrets(message) })),
    );
    if (failed.length === 0) return run;
    const places = new Map(uniq(order).map((spec, at) => [spec, at]));
    return { ...run, results: sortBy([...run.results, ...failed], ({ spec }) => places.get(spec)) };
  }

  private async inWorker(trial: Trial, files: readonly string[]): Promise<WorkerOutcome> {
    const worker = this.spare ?? this.startWorker();
    this.spare = this.startWorker();
    const running = new TrialInWorker(this.setting, worker, trial, files, this.fileOf);
    this.running.add(running);
    const outcome = await running.run().finally(() => this.running.delete(running));
    for (const { id, file, line, hooked, hookedSuites } of outcome.specs) {
      const known = this.byId[id];
      if (known && known.line === undefined)
        Object.assign(known, { file, line, hooked, hookedSuites });
    }
    return outcome;
  }

  private startWorker(): WorkerProcess {
    const { project, modules } = this.setting;
    return new WorkerProcess(project, (name, args) =>
      name === 'fetch'
        ? modules.fetch(...(args as Parameters<Modules['fetch']>))
        : modules.call(name, args),
    );
  }

  private readonly fileOf = (spec: SpecId): string | undefined => this.byId[spec]?.home;

  private nameOf(path: string): string {
    return nameOfFile(path, this.setting.settings.root);
  }
}
