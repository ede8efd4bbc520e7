import type { StartResponse } from '../../model/messages';
import type { NodeIndex } from '../../model/observations';
import type { Isolation, Runtime } from '../../model/variables';
import { ABSENT } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import type { Owner, Step } from '../core/owner';
import { unproxied } from '../core/proxies';
import { afterCall, watchCalls } from '../core/wrap';
import { globalsProbe } from '../detectors/globals';
import { isSpy } from '../libraries/spies';
import { restore, type Reading } from '../state/reading';
import { Snapshot, type Difference } from '../state/snapshot';
import { VALUE, valueOf, ValueReader } from '../variables/values';
import { NamedState, type StateRoot } from './named-state';
import { Survey } from './survey';

/** Of the state that one function names. */
const MAX_OBJECTS = 5000;

const { setItem, removeItem } = Storage.prototype;
const sessionStore = sessionStorage;
const stopInterval = clearInterval;

/** What is known of the spec that is running. */
interface SpecState {
  spec: Owner;
  /** The lists of words, and the objects, that it has used so far. */
  seen: Set<unknown>;
  snapshots: Snapshot[];
  intervals: number[];
}

/**
 * Saves a variable just before a spec first runs code that names it, and puts it back when the spec
 * ends. So a spec costs as much as it uses, however large the suite is.
 */
export class Isolator implements Detector {
  private readonly names: NamedState;
  private readonly globals = globalsProbe(true);
  private reader: ValueReader | undefined;
  private plan: Isolation<NodeIndex> | undefined;
  private survey: Survey | undefined;
  private current: SpecState | undefined;
  /** What puts back each change that is still in place, oldest first. */
  private readonly kept: (() => void)[] = [];

  constructor(
    private readonly page: Page,
    private readonly runtime: Runtime,
  ) {
    this.names = new NamedState(runtime);
    runtime.enter = (uses) => {
      if (uses !== undefined && this.current?.seen.has(uses) === false) this.use(uses);
    };
    // An interval that went on would meet the variables as they were before its spec set them.
    afterCall<Window, number>(window, ['setInterval'], (_, __, id) =>
      this.current?.intervals.push(id),
    );
    // A library may do this for the spec.
    for (const method of ['getItem', 'setItem', 'removeItem', 'clear']) {
      watchCalls(
        Storage.prototype,
        method,
        (_, store): undefined =>
          void runtime.enter(store === sessionStore ? 'sessionStorage' : 'localStorage'),
      );
    }
  }

  async prepare({ examine }: StartResponse): Promise<void> {
    this.plan = examine?.isolate;
    this.reader = new ValueReader(this.runtime);
    if (this.plan?.isSurvey) this.survey ??= new Survey();
  }

  stepStarting({ owner, phase }: Step): void {
    this.runtime.isOpen = phase === 'beforeAll' || phase === 'load';
    if (!owner.isSpec || this.current?.spec === owner) return;
    this.current = { spec: owner, seen: new Set(), snapshots: [], intervals: [] };
    // What has changed since the last spec ended is not this one's doing.
    this.globals.changes();
  }

  ownerEnded(owner: Owner): void {
    const { current, plan } = this;
    if (current?.spec !== owner) return;
    this.current = undefined;
    const changes = current.snapshots
      .flatMap((each) => each.differences())
      .filter((each) => !isRemovedSpy(each));
    this.survey?.add(owner.index, current.snapshots, changes);
    const first = plan?.undoAfter.includes(owner.index) ? 0 : this.kept.length;
    for (const change of changes) this.kept.push(() => undo(change));
    // Libraries replace these too, with no word from the spec. One that they add must stay.
    for (const [member, before] of this.globals.changes())
      if (before !== ABSENT) this.kept.push(() => this.globals.restore(member, before));
    for (const id of current.intervals) this.kept.push(() => stopInterval(id));
    if (plan?.kept.includes(owner.index) && !plan.undoAfter.includes(owner.index)) return;
    for (const putBack of this.kept.splice(first).reverse()) putBack();
  }

  runEnded(): void {
    if (this.survey) this.page.link.send({ type: 'surveyed', shared: this.survey.shared() });
  }

  private use(uses: string): void {
    const state = this.current as SpecState;
    const { seen, snapshots } = state;
    seen.add(uses);
    // Reading a value may call the project's code, such as a class's `Symbol.iterator`.
    this.current = undefined;
    this.page.link.guard('isolation', () => {
      const roots = uses
        .split(' ')
        .flatMap((word) => this.names.rootsOf(word))
        .filter((root) => !seen.has(root));
      let isTaken = false;
      const readOnce = (object: object, isRoot: boolean): Reading | undefined => {
        if (!isTaken && seen.has(object)) return undefined;
        seen.add(object);
        return this.read(object, isRoot);
      };
      if (roots.length > 0) snapshots.push(new Snapshot(roots, readOnce, MAX_OBJECTS));
      isTaken = true;
    });
    this.current = state;
  }

  private read(object: object, isRoot: boolean): Reading | undefined {
    if (isRoot) return [VALUE, valueOf((object as StateRoot).variable)];
    return isStorage(object) ? Object.entries(object).flat() : this.reader?.read(object);
  }
}

function isStorage(object: object): object is Storage {
  return Object.getPrototypeOf(unproxied(object)) === Storage.prototype;
}

/** The snapshot was taken while Jasmine's spy stood in for the method. */
function isRemovedSpy({ before, after }: Difference): boolean {
  return isSpy(before) && !isSpy(after) && (typeof after === 'function' || after === ABSENT);
}

function undo({ saved: { target }, key, before }: Difference): void {
  try {
    if (!isStorage(target)) restore(target, key, before);
    else if (before === ABSENT) removeItem.call(target, key as string);
    else setItem.call(target, key as string, before as string);
  } catch {
    // The object is frozen, or its owner refuses. The next specs then meet the change, as in any run.
  }
}
