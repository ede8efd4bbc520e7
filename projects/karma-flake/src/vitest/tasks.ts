// Vitest's tree of suites and specs, which a worker and the main process see alike.
import type { RunnerTask, RunnerTestCase, RunnerTestSuite } from 'vitest';

export type AnyTask = RunnerTask;
export type SpecTask = RunnerTestCase;
export type SuiteTask = RunnerTestSuite;

/** All that lies inside, in declared order, each suite before what it holds. */
export function tasksIn(suite: SuiteTask): AnyTask[] {
  return suite.tasks.flatMap((task) => (task.type === 'suite' ? [task, ...tasksIn(task)] : task));
}

export function specsIn(suite: SuiteTask): SpecTask[] {
  return tasksIn(suite).filter((task) => task.type === 'test');
}

export function parentOf(task: AnyTask): SuiteTask {
  return task.suite ?? task.file;
}

/** As Vitest prints it, but that an assertion needs no heading. */
export function messageOf(error: unknown): string {
  const { name, message } = Object(error) as Partial<Error>;
  if (typeof message !== 'string') return String(error);
  return name && name !== 'AssertionError' ? `${name}: ${message}` : message;
}
