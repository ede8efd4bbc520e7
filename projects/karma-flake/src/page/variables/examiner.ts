import type { StartResponse } from '../../model/messages';
import type { NodeIndex } from '../../model/observations';
import type { Examination, Runtime, SeenChange, SeenWrite } from '../../model/variables';
import type { Detector, Page } from '../core/detector';
import type { Owner, Step } from '../core/owner';
import { captureStack } from '../core/stack';
import { karmaContext } from '../libraries/karma';
import type { TestBedFields } from '../libraries/test-bed';
import { Databases } from './databases';
import { forgetSkippedFreezes, skipFreezesOf } from './freezing';
import { InPageSearch } from './in-page-search';
import { contextAsVariable, jasmineSettings, variableRoots } from './roots';
import { VariableSnapshot, type Undoable } from './variable-snapshot';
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
  /** Set while other specs run. */
  private snapshot: VariableSnapshot | undefined;
  private search: InPageSearch | undefined;
  private readonly changes = new Map<string, NotedChange>();
  private readonly writes = new Map<string, SeenWrite>();
  private hasSpecEnded = false;
  private hasReported = false;
  private readonly settings = jasmineSettings();
  private readonly databases = new Databases();
  private readonly testBedHooks: TestBedHooks;
  private browserObjects: BrowserObjects | undefined;

  constructor(
    private readonly page: Page,
    private readonly runtime: Runtime,
  ) {
    this.testBedHooks = new TestBedHooks(page);
  }

  async prepare({ examine }: StartResponse): Promise<void> {
    if (!examine) return;
    const { undo = [], specs } = (this.plan = examine);
    const { tree, link } = this.page;
    this.examined = [...tree.nodes.values()].filter(({ index }) => specs.includes(index));
    this.testBedHooks.moveHooks(undo);
    if (examine.reach === 'libraries') this.browserObjects = new BrowserObjects(undo);
    skipFreezesOf(
      (object) => this.snapshot?.freezesOf(object).some((id) => undo.includes(id)) ?? false,
    );
    // Unlike a detector, a reporter can make Jasmine wait.
    const onStart = ({ id }: { id: string }): Promise<void> =>
      this.beforeNode(tree.ownerOf(id)).catch((error: unknown) =>
        link.note({ about: 'fault', part: 'variables', error: String(error) }),
      );
    const specDone = ({ id, status }: jasmine.SpecResult): void =>
      link.guard('variables', () => this.afterSpec(tree.ownerOf(id), status === 'passed'));
    jasmine.getEnv().addReporter({ suiteStarted: onStart, specStarted: onStart, specDone });
  }

  testBedFound(testBed: TestBedFields): void {
    this.testBedHooks.watch(testBed);
  }

  stepStarting({ owner, phase, context }: Step): void {
    this.runtime.isOpen = phase === 'beforeAll';
    // Each spec gets a copy of this object, and so shares what it holds.
    if (phase === 'beforeAll') this.runtime.variables.push(contextAsVariable(context));
    if (phase === 'body' && this.examined.includes(owner)) this.report();
  }

  private afterSpec(spec: Owner | undefined, hasPassed: boolean): void {
    this.hasSpecEnded = true;
    // Its set-up may have failed, and then its body never began.
    if (spec && this.examined.includes(spec)) this.report();
    // A value that the spec's own hooks replace seldom matters, and each change costs runs.
    const changes = (): Undoable[] =>
      [...this.changes.values()]
        .filter(({ change, isOverwritten }) => change.stillHolds && !isOverwritten)
        .map(({ change }) => change);
    if (this.search?.hasNext(hasPassed, changes) !== false) return;
    this.search = undefined;
    karmaContext().complete();
  }

  private async beforeNode(node: Owner | undefined): Promise<void> {
    this.runtime.isOpen = false;
    if (!node) return;
    if (!this.examined.some((spec) => node.encloses(spec))) {
      if (!this.snapshot) this.takeSnapshot();
      return;
    }
    this.runtime.check = undefined;
    const sources = this.snapshot ? [this.snapshot, this.databases, this.browserObjects] : [];
    const left = sources.flatMap((each) => each?.changes() ?? []);
    this.snapshot = undefined;
    forgetSkippedFreezes();
    if (!this.hasReported) this.note([...left, ...this.testBedHooks.changes(node)]);
    // Each examined spec starts with the changes undone, whatever the one before it did.
    if (this.hasSpecEnded) await this.undo();
    this.hasSpecEnded = false;
    const { searchInPage, specs } = this.plan ?? {};
    if (this.search) this.search.prepareNextRun();
    else if (searchInPage && node.index === specs?.at(-1)) {
      this.search = new InPageSearch(this.newSnapshot(), searchInPage, (needed) =>
        this.page.link.send({ type: 'searchedInPage', needed }),
      );
    }
  }

  private newSnapshot(): VariableSnapshot {
    const reach = this.plan?.reach ?? 'project';
    const reader = new ValueReader(this.runtime, reach === 'libraries');
    return new VariableSnapshot(
      [...variableRoots(this.runtime.variables, reach), ...this.settings],
      reader,
    );
  }

  private takeSnapshot(): void {
    const { undo, keep } = this.plan ?? {};
    const snapshot = (this.snapshot = this.newSnapshot());
    this.databases.forget();
    this.browserObjects?.save();
    const watches = (undo ?? keep ?? []).slice(0, MAX_TRACED).flatMap((id) => {
      const hasChanged = snapshot.watch(id);
      return hasChanged ? { id, hasChanged } : [];
    });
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
