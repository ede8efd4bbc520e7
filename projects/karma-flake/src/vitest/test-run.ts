// One of Vitest's own runs, in the terms of a report.
import { difference, keyBy, map, sortBy } from 'lodash';
import type { RunnerTestFile } from 'vitest';
import type { Declaration } from '../model/messages';
import { ROOT } from '../model/observations';
import type { Result, Run, SpecId } from '../model/report';
import { maskSecrets } from '../model/secrets';
import type { DeclaredSpec } from '../model/trial';
import { packageOf } from '../sources/bundle';
import { Catalogue } from '../sources/catalogue';
import { messageOf, parentOf, specsIn, tasksIn, type SpecTask, type AnyTask } from './tasks';
import { nameOfFile } from './trials/one-worker';

const STACK_FRAMES = 12;
/** A test run reads no script, so it knows each spec's file and not its line. */
const NO_SCRIPTS = { framesOf: () => [], projectFrameOf: () => undefined };

type TaskError = NonNullable<NonNullable<AnyTask['result']>['errors']>[number];
type RunError = NonNullable<Run['errors']>[number];

export interface EndedVitestRun {
  files: RunnerTestFile[];
  /** By a task's id: its place among all that began, in any worker. */
  turns: ReadonlyMap<string, number>;
  /** For each worker: the paths of its files. */
  workers: string[][];
  unhandled: readonly unknown[];
  isCancelled: boolean;
  startedAt: string;
}

export class TestRun {
  private readonly catalogue = new Catalogue([], NO_SCRIPTS);
  private readonly indexes = new Map<AnyTask, number>();
  private nodeCount = 0;
  /** By the path of a file that failed to load: the specs that it declares when it does load. */
  private readonly unloaded = new Map<string, SpecId[]>();

  constructor(
    private readonly ended: EndedVitestRun,
    private readonly root: string,
  ) {
    for (const file of sortBy(ended.files, 'filepath')) {
      const tasks = [file, ...tasksIn(file)];
      for (const task of tasks) this.indexes.set(task, this.nodeCount++);
      this.catalogue.add(tasks.map((task) => this.declarationOf(task)));
    }
  }

  get specs(): DeclaredSpec[] {
    return this.catalogue.specs;
  }

  /** Of the files that threw before they had declared a spec. */
  get unloadedPaths(): string[] {
    return map(this.ended.files.filter(failedToLoad), 'filepath');
  }

  /** They count as failed, so that a search can find what keeps their file from loading. */
  addUnloaded(path: string, specs: readonly DeclaredSpec[]): void {
    const first = this.nodeCount;
    for (const spec of specs) {
      const suites = spec.suites.map((suite) => first + suite);
      this.nodeCount = Math.max(this.nodeCount, ...suites.map((suite) => suite + 1));
      this.specs.push({ ...spec, suites });
    }
    this.unloaded.set(path, map(specs, 'id'));
  }

  /** One for each worker. */
  runs(): Run[] {
    const { files, workers, isCancelled, startedAt } = this.ended;
    const byPath = keyBy(files, 'filepath');
    const unnoted = difference(Object.keys(byPath), workers.flat()).map((path) => [path]);
    return [...workers, ...unnoted].map((paths, worker): Run => {
      const own = paths.flatMap((path) => byPath[path] ?? []);
      const errors = own.flatMap((file) => this.errorsOf(file));
      if (worker === 0) errors.push(...this.errorsOutsideFiles());
      return {
        seed: null,
        runner: 'Vitest',
        worker,
        startedAt,
        timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone,
        complete: !isCancelled,
        abort: isCancelled ? { reason: 'stopped', message: 'the run was stopped' } : undefined,
        results: own.flatMap((file) => this.resultsOf(file)),
        findings: [],
        errors: errors.length > 0 ? errors : undefined,
      };
    });
  }

  private declarationOf(task: AnyTask): Declaration {
    if ('filepath' in task)
      return { title: '', parent: ROOT, isSpec: false, file: nameOfFile(task.filepath, this.root) };
    const parent = this.indexes.get(parentOf(task)) ?? ROOT;
    return { title: task.name, parent, isSpec: task.type === 'test' };
  }

  private idOf(spec: SpecTask | undefined): SpecId | undefined {
    return spec && this.catalogue.spec(this.indexes.get(spec) ?? ROOT)?.id;
  }

  /** A spec that never began stays behind the one declared before it. */
  private inRunOrder(suite: Extract<AnyTask, { type: 'suite' }>): SpecTask[] {
    let turn = -1;
    const turnOf = (task: AnyTask): number => (turn = this.ended.turns.get(task.id) ?? turn);
    return sortBy(suite.tasks, turnOf).flatMap((task) =>
      task.type === 'suite' ? this.inRunOrder(task) : task,
    );
  }

  private resultsOf(file: RunnerTestFile): Result[] {
    const failure = failureOf(file.result?.errors?.[0]);
    const unloaded = this.unloaded.get(file.filepath);
    if (unloaded) return unloaded.map((spec) => ({ spec, status: 'failed', failure }));
    return this.inRunOrder(file).map((task) => {
      const { state, errors: [own] = [], duration, retryCount } = task.result ?? {};
      const spec = this.idOf(task) ?? '';
      const error =
        own ?? (task.mode === 'skip' && state === 'skip' ? hookErrorOf(task) : undefined);
      const passed = retryCount ? 'flaky' : 'passed';
      const status = state === 'pass' ? passed : error ? 'failed' : 'skipped';
      if (status === 'skipped') return { spec, status, excluded: true };
      const durationMs = duration === undefined ? undefined : Math.round(duration);
      return { spec, status, durationMs, failure: failureOf(error), stack: this.stackOf(error) };
    });
  }

  private errorsOf(file: RunnerTestFile): RunError[] {
    if (this.unloaded.has(file.filepath)) return [];
    const lastOf = (suite: Extract<AnyTask, { type: 'suite' }>): SpecId | undefined =>
      this.idOf(this.inRunOrder(suite).findLast(hasRun));
    const ofSuites = [file, ...tasksIn(file)].flatMap((task) => {
      const [error] = task.result?.errors ?? [];
      // The error of a `beforeAll` is its specs' failure.
      if (task.type !== 'suite' || !error || (task.tasks.length > 0 && !lastOf(task))) return [];
      const where = failedToLoad(file) ? `${nameOfFile(file.filepath, this.root)}: ` : '';
      return { message: where + failureOf(error), after: lastOf(task) };
    });
    const unhandled = this.ended.unhandled.flatMap((error) => {
      const { VITEST_TEST_PATH: path, VITEST_TEST_NAME: name } = Object(error) as Record<
        string,
        unknown
      >;
      const during = this.idOf(specsIn(file).find((spec) => spec.name === name));
      return path === file.filepath
        ? { message: failureOf(error) ?? '', after: during ?? lastOf(file) }
        : [];
    });
    return [...ofSuites, ...unhandled];
  }

  private errorsOutsideFiles(): RunError[] {
    const paths: unknown[] = map(this.ended.files, 'filepath');
    return this.ended.unhandled
      .filter((error) => !paths.includes(Reflect.get(Object(error) as object, 'VITEST_TEST_PATH')))
      .map((error) => ({ message: failureOf(error) ?? '' }));
  }

  /** Vitest has traced it to the sources. */
  private stackOf(error: TaskError | undefined): Result['stack'] {
    return error?.stacks
      ?.filter(({ file }) => !/^@?vitest/.test(packageOf(file) ?? ''))
      .slice(0, STACK_FRAMES)
      .map(({ method: name, file, line, column }) => ({
        name,
        file: nameOfFile(file, this.root),
        line,
        column,
      }));
  }
}

function failedToLoad({ tasks, result }: RunnerTestFile): boolean {
  return tasks.length === 0 && result?.state === 'fail';
}

function hasRun({ result }: SpecTask): boolean {
  return result?.state === 'pass' || result?.state === 'fail';
}

/** Vitest skips the specs of a suite whose `beforeAll` has failed. */
function hookErrorOf(task: AnyTask): TaskError | undefined {
  if ('filepath' in task) return undefined;
  const suite = parentOf(task);
  const [error] = specsIn(suite).some(hasRun) ? [] : (suite.result?.errors ?? []);
  return error ?? hookErrorOf(suite);
}

function failureOf(error: unknown): string | undefined {
  return error === undefined ? undefined : maskSecrets(messageOf(error));
}
