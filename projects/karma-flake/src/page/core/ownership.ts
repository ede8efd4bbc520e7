import { findInZones, testZoneOf } from '../libraries/zone';
import type { Work } from './work';
import type { Owner, Step } from './owner';

/** Knows whose code is running: by the call stack, then by zone, then by the callback last run. */
export class Ownership {
  /** The spec that the framework is in. */
  spec: Owner | undefined;
  /** The specs that started first and last, running or not. */
  firstSpec: Owner | undefined;
  lastSpec: Owner | undefined;
  /** The hook or body that the framework waits for. Undefined while it does its own work. */
  step: Step | undefined;
  /** A spec that the framework is done with, while the promises that it did not await run out. */
  ending: Owner | undefined;
  /** The tracked work whose callback is on the stack. */
  calling: Work | undefined;
  /** Work that has just run outside its owner's time, until its continuations are over. */
  late: Work | undefined;
  /** The owners of late work that has run since the last spec ended with no look around it. */
  readonly unwatched: Set<Owner> = new Set();
  watchesAllLateWork: boolean = false;
  /** Told before late work runs, and (with none) after its continuations. */
  onLateWork: (work: Work | undefined) => void = () => undefined;

  private onStack: Owner | undefined;
  private readonly zoneOwners = new WeakMap<object, Owner>();

  /** Undefined for the framework's own code and for code that runs as files load. */
  current(): Owner | undefined {
    return (
      this.onStack ??
      findInZones(this.zoneOwners) ??
      this.late?.owner ??
      this.step?.owner ??
      this.ending
    );
  }

  /** Whether this owner's code, if it ran now, would run in another's time. */
  isLate(owner: Owner): boolean {
    return owner !== this.step?.owner && !owner.isRoot;
  }

  enterStep(step: Step, userContext: unknown): void {
    this.endLateWork();
    this.step = step;
    if (step.owner.isSpec) {
      this.firstSpec ??= step.owner;
      this.lastSpec = step.owner;
    }
    const zone = testZoneOf(userContext);
    if (zone) this.zoneOwners.set(zone, step.owner);
  }

  /** All code is this owner's until the returned function is called. */
  enter(owner: Owner): () => void {
    const outer = this.onStack;
    this.onStack = owner;
    return () => (this.onStack = outer);
  }

  runAs<T>(owner: Owner, action: () => T): T {
    const leave = this.enter(owner);
    try {
      return action();
    } finally {
      leave();
    }
  }

  /** Call as the browser runs a callback of this work; what follows in this task is its owner's. */
  resume(work: Work): void {
    // A fake clock's `tick()` runs callbacks inside the code of the spec that called it.
    if (this.onStack || this.late === work || !this.isLate(work.owner)) return;
    this.endLateWork();
    this.onLateWork(work);
    this.late = work;
    void afterContinuations(
      () => this.late === work,
      () => this.endLateWork(),
    );
  }

  private endLateWork(): void {
    if (!this.late) return;
    this.onLateWork(undefined);
    this.late = undefined;
  }
}

/** How many `await`s or `then`s still count as the continuation of what is running now. */
const CONTINUATION_TICKS = 100;

/**
 * Runs `action` once the promise callbacks now under way are over, before any timer, unless it is
 * no longer wanted. A native `await` is unseen by zone.js, so it cannot start change detection.
 */
export async function afterContinuations(
  isWanted: () => boolean,
  action: () => void,
): Promise<void> {
  for (let tick = 0; tick < CONTINUATION_TICKS && isWanted(); tick++) await undefined;
  if (isWanted()) action();
}
