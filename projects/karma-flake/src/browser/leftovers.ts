import type { Kind } from '../model/kinds';
import type { Detector } from './detector';
import type { Owner } from './owner';
import type { Ownership } from './ownership';
import type { Seen, Sighting, Sightings } from './sightings';
import { captureTrace, stackOf, type Trace } from './stack';

const CALLED_BY_JASMINE = /^(?:Error\n)?(?:.*\/browser\/page\.js.*\n)+.*\/jasmine\.js/;

/** Earlier work kept per piece of work, to find the project's line behind a chain of timers. */
const MAX_CAUSES = 3;

/** Something started that should be over when its owner ends: a timer, a request, a listener. */
export class Work {
  sighting: Sighting | undefined;
  private trace: Trace | string = captureTrace();
  private readonly depth: number;

  constructor(
    readonly kind: Kind,
    readonly subject: string,
    readonly owner: Owner,
    public cancel: (() => void) | undefined,
    /** The work whose callback started this. */
    private cause: Work | undefined,
  ) {
    if (cause && cause.depth >= MAX_CAUSES) this.cause = cause.cause;
    this.depth = this.cause ? this.cause.depth + 1 : 0;
  }

  /** Where it was started, followed by where its causes were. Lets go of the receivers. */
  get stack(): string {
    if (typeof this.trace !== 'string') {
      this.trace = stackOf(this.trace) + (this.cause ? `\n${this.cause.stack}` : '');
    }
    return this.trace;
  }

  /** Jasmine sets timers of its own in a spec's time. */
  get isJasmines(): boolean {
    return CALLED_BY_JASMINE.test(this.stack);
  }
}

/** Keeps each owner's open work, and reports what is still open when the owner ends. */
export class Leftovers implements Detector {
  /** The work whose callback threw last. */
  thrower: Work | undefined;
  private readonly open = new Map<Owner, Set<Work>>();
  /** Reported for the spec that ended last, and those of them closed since. */
  private lastReported = new Map<Work, 'open' | 'closed'>();
  private readonly reportedLate = new Map<string, Sighting>();

  constructor(
    private readonly ownership: Ownership,
    private readonly sightings: Sightings,
    private readonly kinds: readonly Kind[],
  ) {}

  /** Undefined when no spec or suite is behind it. */
  start(kind: Kind, subject: string, cancel?: () => void): Work | undefined {
    const owner = this.ownership.current();
    if (!owner || owner.isRoot) return undefined;
    const cause = this.ownership.calling ?? this.ownership.late;
    const ownCause = cause?.owner === owner ? cause : undefined;
    const work = new Work(kind, subject, owner, cancel, ownCause);
    if (!owner.ended) this.open.set(owner, (this.open.get(owner) ?? new Set<Work>()).add(work));
    else if (work.isJasmines) return undefined;
    else this.startedLate(work, ownCause);
    return work;
  }

  finish(work: Work | undefined): void {
    if (!work) return;
    this.open.get(work.owner)?.delete(work);
    if (this.lastReported.has(work)) this.lastReported.set(work, 'closed');
  }

  /** The work is doing something now, perhaps during another spec. */
  touch(work: Work): void {
    if (work.sighting && this.ownership.spec) this.sightings.reach(work.sighting);
  }

  /** As `touch`, when the browser is about to run the work's callbacks. */
  resume(work: Work): void {
    this.touch(work);
    this.ownership.resume(work);
  }

  /** Runs the work's callback, so that whatever it starts or throws is put down to its owner. */
  call<T>(work: Work, callback: () => T): T {
    this.resume(work);
    this.lastReported.delete(work);
    const outer = this.ownership.calling;
    this.ownership.calling = work;
    // Catching and throwing again would move the place that the browser reports.
    let threw = true;
    try {
      const result = callback();
      threw = false;
      return result;
    } finally {
      this.ownership.calling = outer;
      this.thrower = threw ? work : undefined;
    }
  }

  ownerEnded(owner: Owner): void {
    const left = this.open.get(owner) ?? [];
    this.open.delete(owner);
    if (owner.isSpec) this.lastReported = new Map();
    for (const work of left) {
      this.report(work, (seen) => this.sightings.report(seen));
      if (owner.isSpec && work.sighting) this.lastReported.set(work, 'open');
    }
  }

  tornDownLate(_spec: Owner, destroyed: boolean): void {
    for (const [{ sighting }, state] of this.lastReported) {
      if (sighting && (state === 'closed' || !destroyed)) this.sightings.withdraw(sighting);
    }
    this.lastReported.clear();
  }

  private startedLate(work: Work, cause: Work | undefined): void {
    this.report(work, (seen) => {
      // A poller that sets its own next timeout is one leak, not one a round.
      if (cause?.sighting && cause.kind === work.kind) return cause.sighting;
      const key = `${work.owner.index} ${work.subject} ${seen.stack}`;
      const sighting = this.reportedLate.get(key) ?? this.sightings.report(seen);
      this.reportedLate.set(key, sighting);
      return sighting;
    });
  }

  private report(work: Work, sight: (seen: Seen) => Sighting): void {
    const { kind, subject, owner, stack, cancel } = work;
    // `cancel` may hold a destroyed fixture that nothing else does.
    work.cancel = undefined;
    if (!this.kinds.includes(kind) || work.isJasmines) return;
    const seen = { kind, subject, owner, stack };
    work.sighting = sight(seen);
    if (cancel && this.sightings.shouldUndo(seen)) {
      // Late work has no handle to cancel until the call that starts it has returned.
      if (this.ownership.current() === owner) void cancelSoon(cancel);
      else cancel();
    }
  }
}

async function cancelSoon(cancel: () => void): Promise<void> {
  await undefined;
  cancel();
}
