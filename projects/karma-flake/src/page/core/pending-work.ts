import type { Kind } from '../../model/kinds';
import { FrameworkCallbacks } from './framework-callbacks';
import type { Owner } from './owner';
import { type Ownership, afterContinuations } from './ownership';
import type { Seen, Reported, Observations } from './observations';
import { captureTrace } from './stack';
import { Work } from './work';
import type { CallHooks } from './wrap';

/** A poller that sets its own next timeout is one leak, not one a round. */
function isNextRound(kind: Kind, cause: Work | undefined): cause is Work & { reported: Reported } {
  return cause?.reported !== undefined && cause.kind === kind;
}

/** Keeps each owner's open work, and reports what is still open when the owner ends. */
export class PendingWork {
  /** The work whose callback threw last. */
  thrower: Work | undefined;
  readonly frameworkCallbacks: FrameworkCallbacks = new FrameworkCallbacks();
  private readonly open = new Map<Owner, Set<Work>>();
  /** Reported for the spec that ended last, and those of them closed since. */
  private lastReported = new Map<Work, 'open' | 'closed'>();
  private readonly reported = new Map<Owner, Map<string, Reported>>();

  constructor(
    private readonly ownership: Ownership,
    private readonly observations: Observations,
    private readonly kinds: readonly Kind[],
  ) {}

  /** Undefined when no spec or suite is behind it. */
  start(kind: Kind, subject: string, cancel?: () => void, callback?: unknown): Work | undefined {
    const owner = this.ownership.current();
    if (!owner || owner.isRoot) return undefined;
    const cause = this.ownership.calling ?? this.ownership.late;
    const ownCause = cause?.owner === owner ? cause : undefined;
    const isFollowUp = ownCause?.isHousekeeping === false;
    const starter = this.frameworkCallbacks.starterOf({ kind, subject, callback, isFollowUp });
    if (starter === 'jasmine') return undefined;
    const isTheirs = starter === 'housekeeper';
    const isOver = owner.ended && owner !== this.ownership.ending;
    const lastRound = isOver && isNextRound(kind, ownCause) ? ownCause.stack : undefined;
    const trace = isTheirs ? '' : (lastRound ?? captureTrace());
    const work = new Work(kind, subject, owner, cancel, trace, ownCause);

    if (owner.ended && (isTheirs || work.isJasmines)) return undefined;
    if (isOver) this.startedLate(work, ownCause);
    else if (!isTheirs) this.open.set(owner, (this.open.get(owner) ?? new Set<Work>()).add(work));
    return work;
  }

  finish(work: Work | undefined): void {
    if (!work) return;
    this.open.get(work.owner)?.delete(work);
    if (this.lastReported.has(work)) this.lastReported.set(work, 'closed');
  }

  isOpenFor(owner: Owner): boolean {
    return Boolean(this.open.get(owner)?.size);
  }

  /** The work is doing something now, perhaps during another spec. */
  touch(work: Work): void {
    if (work.reported && this.ownership.spec) this.observations.reach(work.reported);
  }

  /** As `touch`, when the browser is about to run the work's callbacks. */
  resume(work: Work): void {
    this.touch(work);
    this.ownership.resume(work);
  }

  /** Call before the work's callback runs. Whatever that starts or throws is put down to its owner. */
  enterCallback(work: Work): CallHooks {
    this.resume(work);
    this.lastReported.delete(work);
    const outer = this.ownership.calling;
    this.ownership.calling = work;
    const leave = (thrower: Work | undefined): void => {
      this.ownership.calling = outer;
      this.thrower = thrower;
    };
    return { returned: () => leave(undefined), threw: () => leave(work) };
  }

  ownerEnded(owner: Owner): void {
    const left = this.open.get(owner) ?? [];
    this.open.delete(owner);
    this.reported.delete(owner);
    if (owner.isSpec) this.lastReported = new Map();
    for (const work of left) {
      this.report(work, (seen) => this.reportOnce(seen));
      if (owner.isSpec && work.reported) this.lastReported.set(work, 'open');
    }
  }

  tornDownLate(_spec: Owner, destroyed: boolean): void {
    const all = [...this.lastReported];
    const gone = new Set(all.map(([{ reported }]) => reported));
    for (const [{ reported }, state] of all)
      if (destroyed && state === 'open') gone.delete(reported);
    for (const reported of gone) if (reported) this.observations.withdraw(reported);
    this.lastReported.clear();
  }

  private startedLate(work: Work, cause: Work | undefined): void {
    this.report(work, (seen) =>
      isNextRound(work.kind, cause) ? cause.reported : this.reportOnce({ ...seen, isLate: true }),
    );
  }

  /** A loop may start the same work thousands of times. */
  private reportOnce(seen: Seen): Reported {
    const known = this.reported.get(seen.owner) ?? new Map<string, Reported>();
    const key = `${seen.isLate} ${seen.subject} ${seen.stack}`;
    const reported = known.get(key) ?? this.observations.report(seen);
    this.reported.set(seen.owner, known.set(key, reported));
    return reported;
  }

  private report(work: Work, sight: (seen: Seen) => Reported): void {
    const { kind, subject, owner, stack, cancel } = work;
    // `cancel` may hold a destroyed fixture that nothing else does.
    work.cancel = undefined;
    if (!this.kinds.includes(kind) || work.isJasmines) return;
    const seen = { kind, subject, owner, stack };
    work.reported = sight(seen);
    work.onReported?.();
    if (cancel && this.observations.shouldUndo(seen)) {
      // Late work has no handle to cancel until the call that starts it has returned.
      if (this.ownership.current() === owner) void afterContinuations(() => true, cancel);
      else cancel();
    }
  }
}
