import type { Owner } from '../core/owner';
import type { Seen, Reported } from '../core/observations';
import { isComparable } from './digest';

/** Who is writing, and from where. */
export interface Author {
  owner: Owner;
  /** `other` is a spec's body, TestBed's teardown, or work that runs late. */
  role: 'setUp' | 'tearDown' | 'other';
  /** For a hook, its suite. */
  hook?: Owner;
}

/** One change to a slot, with both values as digests. */
export interface Write {
  was: string;
  now: string;
  /** The new value is the old one with more on top. */
  carries: boolean;
  /** By how much a number changed. */
  step: number | undefined;
  isList: boolean;
  isResidue: boolean;
  /** The finding that it would make. */
  seen: Omit<Seen, 'owner'>;
}

/** A value that differs from the slot's original, and who left it. */
export interface Dirt {
  readonly seen: Seen;
  readonly digest: string;
  /** Specs in this suite run the hook that wrote it, so they start with it in any order. */
  hook: Owner | undefined;
  /** It may be the original, put back. Only specs in here are known to start with another value. */
  within?: Owner;
  reported?: Reported;
}

/** The life of one property or facet of one object: pure bookkeeping on digests. */
export class Slot {
  dirt: Dirt | undefined;
  /** Dirt that stood when its owner ended. */
  readonly left: Dirt[] = [];
  /** Names the stub to the server. */
  stub: string | undefined;
  /** What each suite's set-up was last seen to write. */
  private readonly setUps = new Map<Owner, string>();
  /** How the current owner found it after set-up, so that putting it back is no change. */
  private found: { owner: Owner; digest: string; dirt: Dirt | undefined } | undefined;

  private lastStep: number | undefined;

  constructor(
    private original: string,
    /** Whose set-up may have written `original`, until a tear-down has shown what it puts back. */
    private setUpBy?: Owner,
  ) {}

  record(write: Write, author: Author): void {
    if (author.role === 'setUp' && author.hook) this.recordSetUp(write, author.owner, author.hook);
    else if (write.was !== write.now) this.recordChange(write, author);
  }

  /** The dirt that this spec starts with through another's doing. */
  dirtReaching(spec: Owner): Dirt | undefined {
    const { dirt } = this;
    if (!dirt || !isForeign(dirt, spec)) return undefined;
    // A hook that writes the very value that it finds leaves no trace, but has been seen before.
    const writesItToo = spec.closest((suite) => this.setUps.get(suite) === dirt.digest);
    return writesItToo ? undefined : dirt;
  }

  /** Whether this dirt might reach the spec in another order. */
  mightReach(dirt: Dirt, spec: Owner): boolean {
    const isReset = spec.closest((suite) => this.setUps.has(suite)) !== undefined;
    return !isReset && isForeign(dirt, spec);
  }

  private recordSetUp(write: Write, owner: Owner, hook: Owner): void {
    const isReset = write.now === this.original || write.now === this.setUps.get(hook);
    const counts = write.step !== undefined && write.step === this.lastStep;
    this.lastStep = write.step;
    if ((write.carries || counts) && !isReset && this.dirt && this.dirt.seen.owner !== owner) {
      this.dirt.hook = undefined;
      this.dirt.seen.pilesUp = true;
      this.setUps.delete(hook);
      return;
    }
    // Adding to a list, sorting it or calling a spy builds on what was there.
    const replaces = write.isResidue ? this.dirt !== undefined && !write.carries : !write.isList;
    const repeats = this.dirt?.hook === hook && this.dirt.digest === write.now;
    if (isReset || replaces || repeats || (!write.carries && this.dirt)) {
      this.setUps.set(hook, write.now);
    }
    this.leave(write, owner, write.isResidue && owner.isSpec ? undefined : hook, true);
  }

  private recordChange(write: Write, { owner, role, hook }: Author): void {
    if (this.found?.owner !== owner) this.found = { owner, digest: write.was, dirt: this.dirt };
    const isValue = !write.isResidue && !write.carries;
    const isHooksValue = isValue && role === 'tearDown';
    // `afterEach(() => (stub.items$ = of([])))` is a reset, though no two streams are equal.
    if (isHooksValue && !isComparable(write.now)) this.original = write.now;
    if (write.now === this.found.digest) this.dirt = this.found.dirt;
    else {
      this.leave(write, owner, isHooksValue && !owner.isSpec ? hook : undefined, false);
      if (isHooksValue) this.doubtOriginal(owner);
      else if (this.dirt && isValue && owner === this.setUpBy) this.dirt.seen.mayRestore = true;
    }
  }

  /** The tear-down after the first reading may undo what the set-up before that reading wrote. */
  private doubtOriginal(owner: Owner): void {
    const { setUpBy, dirt } = this;
    this.setUpBy = undefined;
    if (!dirt || !setUpBy || !(setUpBy.encloses(owner) || owner.encloses(setUpBy))) return;
    this.original = dirt.digest;
    dirt.within = setUpBy;
  }

  private leave(write: Write, owner: Owner, hook: Owner | undefined, inSetUp: boolean): void {
    const seen = { ...write.seen, owner, inSetUp };
    this.dirt = write.now === this.original ? undefined : { seen, digest: write.now, hook };
  }
}

/** Whether the spec would start without this dirt, had its owner not run. */
function isForeign({ seen, hook, within }: Dirt, spec: Owner): boolean {
  return !seen.owner.encloses(spec) && !hook?.encloses(spec) && (within?.encloses(spec) ?? true);
}
