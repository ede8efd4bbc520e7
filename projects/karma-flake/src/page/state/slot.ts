import type { Seen } from '../core/observations';
import type { Owner, StepPhase } from '../core/owner';
import { looksTheSame } from './digest';

/** Whose code is running, and in which kind of step. Work that runs late counts as a body. */
export interface Author {
  owner: Owner;
  phase: StepPhase;
  /** For a hook: its suite. */
  hook?: Owner;
}

/** One change to a slot. */
export interface Write {
  /** A digest of the new value. */
  value: string;
  extendsOldValue: boolean;
  /** A spy's calls, or a Subject's subscribers. */
  isSideEffect: boolean;
  /** By how much a counter changed. */
  step?: number;
  /** It replaces an object that set-up had changed, so the new one may be as set-up leaves it. */
  replacesSetUp?: boolean;
  /** The finding that it would make. */
  seen: Omit<Seen, 'owner'>;
}

/** A value that a spec would not start with, had this owner not run. */
export interface UnrestoredChange extends Write {
  readonly owner: Owner;
  /** Set if a `beforeEach` made the change. Its own specs always get that value, so for them it is no leak. */
  readonly hook: Owner | undefined;
  /** Other specs have added to it since, as by calling a spy that it put in. */
  isAltered?: boolean;
}

/** No digest is empty. */
const UNKNOWN = '';

/** A slot's value, and who is behind it. */
export interface SlotState {
  value: string;
  change: UnrestoredChange | undefined;
}

/** What one suite's hook was last seen to write. */
interface HookWrite {
  suite: Owner;
  phase: StepPhase;
  value: string;
  step: number | undefined;
  /** False if it adds to what it finds, as `push` or `++` do. */
  overwrites: boolean;
}

/**
 * One value of one object, such as a property or a spy's calls. It holds digests, never the value.
 * The rule: a change reaches a spec unless a hook that runs between the two overwrites it.
 */
export class Slot {
  state: SlotState;
  private readonly authors = new Set<Owner>();
  private readonly hookWrites: HookWrite[] = [];
  private readonly beforeAllChanges: UnrestoredChange[] = [];
  /** Specs that started with a change which their own hooks cannot have made. */
  private readonly sureVictims: { spec: Owner; met: UnrestoredChange }[] = [];
  /** A hook may have written `original` before the first reading, since a tear-down then replaced it. */
  private isOriginalInDoubt = false;
  /** The change that a `beforeEach` or a `beforeAll` has last added to. */
  private builtOn: { change: UnrestoredChange; by: Owner; hook: Owner } | undefined;

  constructor(
    private original: string,
    /** The innermost owner whose code had run before the first reading. */
    private readonly firstReadIn: Owner,
  ) {
    this.state = { value: original, change: undefined };
  }

  /** What the spec starts with if no other spec leaks. */
  expectedBy(owner: Owner): SlotState {
    const change = this.beforeAllChanges.findLast(
      (each) => each.owner !== owner && each.owner.encloses(owner),
    );
    const isUnknown = this.isOriginalInDoubt && !this.isReadBefore(owner);
    return { value: change?.value ?? (isUnknown ? UNKNOWN : this.original), change };
  }

  /** Whether the first reading is what this spec would get, and not the work of another's set-up. */
  isReadBefore(spec: Owner): boolean {
    return this.firstReadIn.encloses(spec);
  }

  /** Makes this the value that specs expect, and nobody's change. */
  adopt(value: string): void {
    this.original = value;
    this.state = { value, change: undefined };
  }

  /** `found` is the slot as it was when the author's owner began. */
  record(write: Write, author: Author, found: SlotState): void {
    const { owner, phase, hook } = author;
    this.authors.add(owner);
    const isTearDown = phase === 'tearDown' || phase === 'afterAll';
    // `afterEach(() => (stub.items$ = of([])))` puts it back, though streams cannot be compared.
    if (isTearDown && looksTheSame(write.value, this.original)) this.original = write.value;
    if (hook && phase !== 'tearDown') this.noteHookWrite(write, author, hook);

    const same = [this.expectedBy(owner), found].find(({ value }) => value === write.value);
    const change = { ...write, owner, hook: phase === 'setUp' ? hook : undefined };
    this.state = same ?? { value: write.value, change };
    const isFirstReader = this.isReadBefore(owner) || owner.encloses(this.firstReadIn);
    if (!same && isTearDown && isFirstReader) this.isOriginalInDoubt = true;
    if (!same && phase === 'beforeAll') this.beforeAllChanges.push(change);
  }

  /** Call as the spec's body starts. Returns the change of another's that it starts with. */
  meet(spec: Owner): UnrestoredChange | undefined {
    const builtOn = this.builtOn?.by.encloses(spec) ? this.builtOn : undefined;
    const change = builtOn?.change ?? this.foreignChange(spec);
    if (!change) return undefined;
    // A hook that had put in its own stream or function would have been seen to.
    const isOtherObject = this.isOnlyAnotherObject(change, spec);
    const isSure =
      addsSideEffect(change) ||
      (builtOn ? builtOn.hook === change.hook : isOtherObject || isAfterSameHooks(change, spec));
    const last = this.sureVictims.at(-1);
    const isNew = last?.met !== change || last.spec.parent !== spec.parent;
    if (isSure && isNew) this.sureVictims.push({ spec, met: change });
    return change;
  }

  /** Whether it differs from what the owner expects by identity alone, as two streams do. */
  isOnlyAnotherObject({ value }: UnrestoredChange, owner: Owner): boolean {
    const expected = this.expectedBy(owner).value;
    return value !== expected && looksTheSame(value, expected);
  }

  isWrittenByOthers(spec: Owner): boolean {
    return [...this.authors].some((author) => !author.encloses(spec));
  }

  /** The standing change, unless the spec would have this value without it. */
  foreignChange(spec: Owner): UnrestoredChange | undefined {
    const { value, change } = this.state;
    if (!change || change.owner.encloses(spec) || change.hook?.encloses(spec)) return undefined;
    // A hook that writes the value which is already there leaves no trace, but was seen before.
    const isOwn = this.overwriters(change, spec).some((write) => write.value === value);
    return isOwn || value === this.expectedBy(spec).value ? undefined : change;
  }

  /** Whether the spec might start with this change if it ran next. */
  mightReach(change: UnrestoredChange, spec: Owner): boolean {
    const isFromOwnHook =
      change.hook?.encloses(spec) &&
      !this.hookWrites.some(({ suite, overwrites }) => suite === change.hook && !overwrites);
    return (
      !change.owner.encloses(spec) &&
      !isFromOwnHook &&
      change.value !== this.expectedBy(spec).value &&
      this.overwriters(change, spec).length === 0
    );
  }

  /** Whether this run has shown that some spec would start with the change. If not, a trial must. */
  isSureLeak(change: UnrestoredChange): boolean {
    return this.sureVictims.some(
      ({ spec, met }) =>
        (met === change || !hasSuiteHooksBetween(change.owner, spec)) &&
        this.mightReach(change, spec) &&
        (addsSideEffect(change) || this.isReadBefore(spec)),
    );
  }

  /** The hooks that run between the change's owner and the spec, and overwrite this slot. */
  private overwriters({ owner, value }: UnrestoredChange, spec: Owner): HookWrite[] {
    return this.hookWrites.filter(({ suite, phase, overwrites, value: written }) => {
      const isTheChange = phase === 'afterAll' && suite === owner && written === value;
      if (!overwrites || isTheChange) return false;
      if (phase === 'setUp') return suite.encloses(spec);
      const [inside, outside] = phase === 'beforeAll' ? [spec, owner] : [owner, spec];
      return suite.encloses(inside) && !suite.encloses(outside);
    });
  }

  private noteHookWrite(write: Write, { owner, phase }: Author, suite: Owner): void {
    const { value, step } = write;
    const last = this.hookWrites.find((each) => each.suite === suite && each.phase === phase);
    const { change } = this.state;
    const isReset = value === last?.value || value === this.expectedBy(owner).value;
    const adds = !isReset && (write.extendsOldValue || (step !== undefined && step === last?.step));
    const isAnothers = change !== undefined && !change.owner.encloses(owner);
    if (!adds) this.builtOn = undefined;
    else if (isAnothers && phase !== 'afterAll') this.builtOn = { change, by: owner, hook: suite };
    // Adding to the original says nothing yet: the hook may have emptied the list first.
    if (adds && !isAnothers) return;
    if (last) Object.assign(last, { value, step, overwrites: !adds });
    else this.hookWrites.push({ suite, phase, value, step, overwrites: !adds });
  }
}

/** Whether an `afterAll` or a `beforeAll` runs between the two, if the spec follows the owner. */
function hasSuiteHooksBetween(owner: Owner, spec: Owner): boolean {
  const left = owner.parent?.closest((suite) => suite.hasAfterAll && !suite.encloses(spec));
  return Boolean(left ?? spec.closest((suite) => suite.hasBeforeAll && !suite.encloses(owner)));
}

/** The culprit ran the same hooks as this spec and only then made the change, so they do not make it. */
function isAfterSameHooks({ owner, hook, replacesSetUp }: UnrestoredChange, spec: Owner): boolean {
  return !hook && !replacesSetUp && owner.isSpec && owner.setUp === spec.setUp;
}

/** Each call and each subscriber has an identity, so a hook that repeated one would be seen to. */
function addsSideEffect({ isSideEffect, extendsOldValue }: Write): boolean {
  return isSideEffect && extendsOldValue;
}
