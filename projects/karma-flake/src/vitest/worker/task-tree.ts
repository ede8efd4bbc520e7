import type * as Vitest from 'vitest';
import type { Declaration } from '../../model/messages';
import type { NodeIndex } from '../../model/observations';
import type { Lifecycle, StepFunction } from '../../page/core/lifecycle';
import type { Owner, StepPhase } from '../../page/core/owner';
import type { SpecTree } from '../../page/core/spec-tree';
import { captureTrace, stackOf } from '../../page/core/stack';
import type { HookName } from '../../page/libraries/vitest';
import { parentOf, tasksIn, type SpecTask, type SuiteTask, type AnyTask } from '../tasks';

type Hooks = Record<HookName, StepFunction[]>;

/** Past Vitest's frames. */
const DECLARATION_DEPTH = 16;
const PHASES: Record<HookName, StepPhase> = {
  beforeAll: 'beforeAll',
  beforeEach: 'setUp',
  afterEach: 'tearDown',
  afterAll: 'afterAll',
};

/** Vitest's specs and suites, as they are declared file by file. A file is a top-level suite. */
export class TaskTree {
  /** The hooks that set-up files have added. Vitest counts them among each file's own. */
  readonly setUpHooks: WeakSet<object> = new WeakSet();
  private readonly owners = new WeakMap<AnyTask, Owner>();
  private readonly suites = new Map<Owner, SuiteTask>();
  /** By a file's owner: those inside it. A file that loads again keeps them. */
  private readonly inFile = new Map<Owner, Owner[]>();
  private readonly stacks = new WeakMap<AnyTask, string>();
  private readonly skippedAsWritten = new WeakSet<AnyTask>();

  constructor(
    private readonly tree: SpecTree,
    private readonly runner: typeof Vitest.TestRunner,
  ) {}

  /** Call as a spec is declared, before a filter or an `only` changes its mode. */
  noteDeclared(spec: SpecTask): void {
    this.stacks.set(spec, declaringStack());
    for (let task: AnyTask | undefined = spec; task; task = task.suite)
      if (task.mode === 'skip' || task.mode === 'todo') this.skippedAsWritten.add(spec);
  }

  isSkippedAsWritten(spec: SpecTask): boolean {
    return this.skippedAsWritten.has(spec);
  }

  ownerOf(task: AnyTask): Owner {
    return this.owners.get(task) ?? this.tree.root;
  }

  /** Takes in a file that has loaded, and returns what it has declared anew. */
  add(file: SuiteTask, owner: Owner): Declaration[] {
    const known = this.inFile.get(owner) ?? [];
    this.inFile.set(owner, known);
    this.owners.set(file, owner);
    this.suites.set(owner, file);
    return tasksIn(file).flatMap((task, at) => {
      const parent = this.ownerOf(parentOf(task));
      const isNew = at >= known.length;
      const own = (known[at] ??= this.tree.add(parent, task.type === 'test', task.name));
      this.owners.set(task, own);
      if (task.type === 'suite') this.suites.set(own, task);
      return isNew ? this.declarationOf(task, parent.index) : [];
    });
  }

  isHooked(suite: SuiteTask): boolean {
    const { beforeAll, afterAll } = this.hooksOf(suite);
    return [...beforeAll, ...afterAll].some((hook) => !this.setUpHooks.has(hook));
  }

  /** Has the lifecycle run every hook of the file. */
  wrapHooks(file: SuiteTask, lifecycle: Lifecycle): void {
    for (const suite of [file, ...tasksIn(file)]) {
      if (suite.type !== 'suite') continue;
      const [hooks, owner] = [this.hooksOf(suite), this.ownerOf(suite)];
      const own = (name: HookName): number =>
        hooks[name].filter((hook) => !this.setUpHooks.has(hook)).length;
      owner.countHooks(own('beforeEach'), own('beforeAll'), own('afterAll'));
      for (const [name, phase] of Object.entries(PHASES) as [HookName, StepPhase][]) {
        hooks[name] = hooks[name].map((hook) => {
          const declaredIn = this.setUpHooks.has(hook) ? this.tree.root : owner;
          // Vitest keeps a hook's time limit on the function.
          return Object.assign(lifecycle.step(hook, phase, declaredIn, false), hook);
        });
      }
    }
  }

  moveHooks(owner: Owner): void {
    const suite = this.suites.get(owner);
    const hooks = suite && this.hooksOf(suite);
    hooks?.beforeEach.unshift(...hooks.beforeAll.splice(0));
  }

  /** Leaves only these specs in the file, in this order, with `last` there `repeats` more times. */
  arrange(file: SuiteTask, order: NodeIndex[], last: NodeIndex | undefined, repeats: number): void {
    const ranks = this.tree.ranksIn(order);
    const rankOf = (task: AnyTask): number => ranks.get(this.ownerOf(task)) ?? -1;
    const arrange = (suite: SuiteTask): void => {
      const tasks = suite.tasks.filter((task) => rankOf(task) >= 0);
      suite.tasks = tasks.sort((a, b) => rankOf(a) - rankOf(b));
      for (const task of tasks) {
        if (task.type === 'suite') arrange(task);
        else task.mode = this.isSkippedAsWritten(task) ? 'skip' : 'run';
      }
      suite.mode = tasks.some(({ mode }) => mode === 'run') ? 'run' : 'skip';
      const final = tasks.at(-1);
      if (final && this.ownerOf(final).index === last)
        tasks.push(...Array.from({ length: repeats }, () => final));
    };
    arrange(file);
  }

  private hooksOf(suite: SuiteTask): Hooks {
    return this.runner.getSuiteHooks(suite) as object as Hooks;
  }

  private declarationOf(task: AnyTask, parent: NodeIndex): Declaration {
    const { name: title, location, file } = task;
    if (task.type === 'test') return { title, parent, isSpec: true, stack: this.stacks.get(task) };
    const stack = location && `    at ${file.filepath}:${location.line}:${location.column}`;
    return { title, parent, isSpec: false, isHooked: this.isHooked(task), stack };
  }
}

/** A set-up file may have wrapped the global `it`, and the spec's line is the one that calls that. */
function declaringStack(): string {
  for (const name of ['it', 'test']) {
    const callee: unknown = Reflect.get(globalThis, name);
    if (typeof callee !== 'function') continue;
    const stack = stackOf(captureTrace(DECLARATION_DEPTH, callee as () => unknown));
    if (stack.includes('\n')) return stack;
  }
  return stackOf(captureTrace(DECLARATION_DEPTH));
}
