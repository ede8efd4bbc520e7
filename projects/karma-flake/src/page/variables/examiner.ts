import type { SpecResult, StartResponse } from '../../model/messages';
import type { NodeIndex } from '../../model/observations';
import type { Examination, Runtime, SeenChange, SeenWrite } from '../../model/variables';
import type { Detector, Page } from '../core/detector';
import type { Owner, Step } from '../core/owner';
import { captureStack } from '../core/stack';
import type { TestBedFields } from '../libraries/test-bed';
import { Databases } from './databases';
import { forgetSkippedFreezes, skipFreezesOf } from './freezing';
import { InPageSearch } from './in-page-search';
import { contextAsVariable, settingRoots, variableRoots } from './roots';
import { VariableSnapshot, type SnapshotRoot, type Undoable } from './variable-snapshot';
import { TestBedHooks } from './test-bed-hooks';
import { ValueReader } from './values';
import { BrowserObjects } from './browser-objects';

/** Of one variable's changes, so many are sent, and the rest are counted. */
const MAX_SENT = 30;
/** Each traced change is looked at after every call and assignment. */
const MAX_TRACED = 8;

interface NotedChange {
  change: Undoable;
  /** Unset if it is only counted. */
  seen?: SeenChange;
  isOverwritten?: boolean;
}

/**
 * Takes a snapshot when the run moves on to other specs than the examined ones, and compares when it
 * comes back. Hooks that the examined specs run anyway are thereby no change.
 */
export class Examiner implements Detector {
  private plan: Examination<NodeIndex> | undefined;
  private examined: Owner[] = [];
  private last: NodeIndex | undefined;
  /** Empty unless other specs run. Each further one has the variables of files that loaded since. */
  private snapshots: VariableSnapshot[] = [];
  private savedVariables = 0;
  private hasLoadedFile = false;
  private search: InPageSearch | undefined;
  private readonly changes = new Map<string, NotedChange>();
  private readonly writes = new Map<string, SeenWrite>();
  private hasSpecEnded = false;
  private hasReported = false;
  private readonly settings: SnapshotRoot[];
  private readonly databases = new Databases();
  private readonly testBedHooks: TestBedHooks;
  private browserObjects: BrowserObjects | undefined;

  constructor(
    private readonly page: Page,
    private readonly runtime: Runtime,
  ) {
    this.settings = settingRoots(page.framework.settings());
    this.testBedHooks = new TestBedHooks(page);
  }

  async prepare({ examine, last }: StartResponse): Promise<void> {
    if (!examine) return;
    const isFirst = !this.plan;
    const { undo = [], specs } = (this.plan = examine);
    this.last = last;
    this.examined = specs.flatMap((index) => this.page.tree.owners[index] ?? []);
    this.testBedHooks.moveHooks(undo);
    if (examine.reach === 'libraries') this.browserObjects ??= new BrowserObjects(undo);
    const isUndone = (object: object): boolean =>
      this.snapshots.some((each) => each.freezesOf(object).some((id) => undo.includes(id)));
    if (isFirst) skipFreezesOf(isUndone);
  }

  testBedFound(testBed: TestBedFields): void {
    this.testBedHooks.watch(testBed);
  }

  stepStarting({ owner, phase, context }: Step): void {
    this.runtime.isOpen = phase === 'beforeAll' || phase === 'load';
    this.hasLoadedFile ||= phase === 'load';
    // Each spec gets a copy of this object, and so shares what it holds.
    if (phase === 'beforeAll' && context) this.runtime.variables.push(contextAsVariable(context));
    if (phase === 'body' && this.examined.includes(owner)) this.report();
  }

  specJudged(spec: Owner, status: SpecResult['status']): void {
    this.hasSpecEnded = true;
    // Its set-up may have failed, and then its body never began.
    if (this.examined.includes(spec)) this.report();
    // A value that the spec's own hooks replace seldom matters, and each change costs runs.
    const changes = (): Undoable[] =>
      [...this.changes.values()]
        .filter(({ change, isOverwritten }) => change.stillHolds && !isOverwritten)
        .map(({ change }) => change);
    if (this.search?.hasNext(status === 'passed', changes) !== false) return;
    this.search = undefined;
    this.page.framework.endEarly();
  }

  /** The examined specs may never have been declared, if their file failed to load. */
  runEnded(): void {
    this.report();
  }

  async beforeNode(node: Owner): Promise<void> {
    this.runtime.isOpen = false;
    if (!this.plan) return;
    if (!this.examined.some((spec) => node.encloses(spec))) {
      this.takeSnapshot();
      return;
    }
    this.runtime.check = undefined;
    const sources =
      this.snapshots.length > 0 ? [...this.snapshots, this.databases, this.browserObjects] : [];
    const left = sources.flatMap((each) => each?.changes() ?? []);
    this.snapshots = [];
    forgetSkippedFreezes();
    if (!this.hasReported) this.note([...left, ...this.testBedHooks.changes(node)]);
    // Each examined spec starts with the changes undone, whatever the one before it did.
    if (this.hasSpecEnded) await this.undo();
    this.hasSpecEnded = false;
    const { searchInPage } = this.plan;
    if (this.search) this.search.prepareNextRun();
    else if (searchInPage && node.index === this.last) {
      this.search = new InPageSearch(this.newSnapshot(), searchInPage, (needed) =>
        this.page.link.send({ type: 'searchedInPage', needed }),
      );
    }
  }

  /** Of the variables from this number on, or else of everything. */
  private newSnapshot(first?: number): VariableSnapshot {
    const reach = this.plan?.reach ?? 'project';
    const { variables } = this.runtime;
    const roots = variableRoots(variables, reach);
    return new VariableSnapshot(
      first === undefined ? [...roots, ...this.settings] : roots.slice(first - variables.length),
      new ValueReader(this.runtime, reach === 'libraries'),
    );
  }

  private takeSnapshot(): void {
    const { undo, keep } = this.plan ?? {};
    if (this.snapshots.length === 0) {
      this.snapshots.push(this.newSnapshot());
      this.databases.forget();
      this.browserObjects?.save();
    } else if (this.hasLoadedFile && this.runtime.variables.length > this.savedVariables) {
      this.snapshots.push(this.newSnapshot(this.savedVariables));
    } else return;
    this.hasLoadedFile = false;
    this.savedVariables = this.runtime.variables.length;
    const watches = (undo ?? keep ?? []).slice(0, MAX_TRACED).flatMap((id) =>
      this.snapshots.flatMap((snapshot) => {
        const hasChanged = snapshot.watch(id);
        return hasChanged ? { id, hasChanged } : [];
      }),
    );
    const check = (isByCaller: boolean): void => {
      // Reading a value may call the project's code, such as a class's `Symbol.iterator`.
      this.runtime.check = undefined;
      for (const { id, hasChanged } of watches)
        if (hasChanged()) this.writes.set(id, { stack: captureStack(), isByCaller });
      this.runtime.check = check;
    };
    if (watches.length > 0) this.runtime.check = check;
  }

  /** Values are put into words now, before the next spec changes them. */
  private note(changes: readonly Undoable[]): void {
    const counts = new Map<string, number>();
    for (const change of changes) {
      const count = (counts.get(change.group) ?? 0) + 1;
      counts.set(change.group, count);
      // Objects that are reached by like steps, as the members of a Set are, share an id.
      const key = `${change.id} ${count}`;
      if (!this.changes.has(key))
        this.changes.set(key, { change, seen: count <= MAX_SENT ? change.describe() : undefined });
    }
    for (const { seen } of this.changes.values())
      if (seen) seen.count = counts.get(seen.group) ?? seen.count;
  }

  private async undo(): Promise<void> {
    const { undo = [], keep } = this.plan ?? {};
    const named = new Set(keep ?? undo);
    for (const { change } of [...this.changes.values()].reverse()) {
      const isNamed = named.has(change.id) || named.has(change.group);
      const undoing = isNamed === !keep ? change.undo() : undefined;
      if (undoing) await undoing;
    }
  }

  private report(): void {
    if (this.hasReported || !this.plan) return;
    this.hasReported = true;
    const changes = [...this.changes.values()].flatMap((noted) => {
      const { change, seen } = noted;
      if (!seen) return [];
      const isOverwritten = (noted.isOverwritten = change.stillHolds?.() === false);
      return { ...seen, isOverwritten, write: seen.write ?? this.writes.get(seen.id) };
    });
    this.page.link.send({ type: 'examined', changes });
    this.page.link.flush();
  }
}
