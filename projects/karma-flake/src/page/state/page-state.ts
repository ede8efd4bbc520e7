import { isSecretKey, MASK } from '../../model/secrets';
import { ABSENT, describe } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import type { Work } from '../core/work';
import type { Owner, StepPhase, Step } from '../core/owner';
import { PRESENT, type Probe } from './probe';
import type { Seen, Reported } from '../core/observations';
import { stackOf } from '../core/stack';

interface Leak {
  /** The value before any spec changed it, and before this leak's owner did. */
  readonly original: unknown;
  readonly from: unknown;
  readonly to: unknown;
  readonly seen: Seen;
  /** Unset while the suite that did it may still clean up. */
  reported?: Reported;
}

const cleansUpAtItsEnd = (suite: Owner): boolean => suite.hasAfterAll && !suite.isRoot;

/** Puts each change that a probe sees down to an owner, and follows what becomes of it. */
export class PageState<K> implements Detector {
  private readonly leaks = new Map<K, Leak>();
  private fresh: [K, Leak][] = [];
  private suiteInHook: Owner | undefined;
  private late: Work | undefined;
  private lastSpec: Owner | undefined;
  /** The innermost suite whose set-up runs before every spec, and so may keep a leak from any. */
  private common: Owner | undefined;
  /** The fresh leaks that were there when one of its hooks began. */
  private readonly beforeCommon = new Set<[K, Leak]>();

  constructor(
    private readonly page: Page,
    private readonly probe: Probe<K>,
  ) {}

  runStarting(): void {
    this.probe.changes();
    this.common = this.page.tree.outermost().closest((suite) => suite.hasSetUp);
  }

  stepStarting({ owner, phase, declaredIn }: Step): void {
    if (this.suiteInHook && this.suiteInHook !== owner) this.poll(this.suiteInHook);
    this.suiteInHook = owner.isSpec ? undefined : owner;
    if (owner.isSpec && this.fresh.length > 0) this.followCommonSetUp(phase, declaredIn);
    if (phase !== 'body') return;
    // What a suite sets in `beforeEach` and clears in `afterAll` is the suite's until then.
    const holder = owner.closest(cleansUpAtItsEnd);
    if (holder) this.poll(holder);
    if (this.leaks.size === 0) return;
    for (const [key, { reported, to }] of this.leaks) {
      if (!reported) continue;
      if (Object.is(this.probe.get(key), to)) this.page.observations.reach(reported);
    }
  }

  lateWork(work: Work | undefined): void {
    const author = work ? (this.page.ownership.step?.owner ?? this.lastSpec) : this.late?.owner;
    this.late = work;
    if (author) this.poll(author);
    if (author?.ended) this.close(author);
  }

  ownerEnded(owner: Owner): void {
    this.poll(this.suiteInHook ?? owner);
    this.suiteInHook = undefined;
    this.close(owner);
    if (owner.isSpec) this.lastSpec = owner;
  }

  tornDownLate(spec: Owner, destroyed: boolean): void {
    if (!destroyed) for (const [, leak] of this.fresh.splice(0)) this.withdraw(leak);
    else if (!this.probe.isCostly || this.fresh.length > 0) this.poll(spec);
    this.close(spec);
  }

  /** Nothing ran after these, so only a rerun can tell whether the common set-up clears them. */
  runEnded(): void {
    const witness = this.page.ownership.firstSpec;
    for (const [, leak] of this.common && witness ? this.fresh : []) {
      if (!leak.reported || !witness || leak.seen.owner.encloses(witness)) continue;
      this.withdraw(leak);
      this.page.observations.report({ ...leak.seen, witnesses: [witness.index] });
    }
  }

  /** What another suite's hooks clear is still a leak: with other specs next, it would stay. */
  private followCommonSetUp(phase: StepPhase, declaredIn: Owner): void {
    const stands = ([key, { to }]: [K, Leak]): boolean => Object.is(this.probe.get(key), to);
    if (phase === 'setUp' && this.common && declaredIn.encloses(this.common)) {
      for (const entry of this.fresh) if (stands(entry)) this.beforeCommon.add(entry);
      return;
    }
    for (const entry of this.beforeCommon) if (!stands(entry)) this.withdraw(entry[1]);
    this.beforeCommon.clear();
    this.fresh = [];
  }

  private poll(author: Owner): void {
    for (const [key, from, to] of this.probe.changes(author)) {
      const earlier = this.leaks.get(key);
      const original = earlier ? earlier.original : from;
      const isOwn = earlier !== undefined && author.encloses(earlier.seen.owner);
      if (isOwn && earlier.reported?.reached === 0) this.withdraw(earlier);
      const before = isOwn && !earlier.reported ? earlier.from : from;
      if (Object.is(to, original) || Object.is(to, before)) this.leaks.delete(key);
      else
        this.leaks.set(key, {
          original,
          from: before,
          to,
          seen: this.seen(author, key, before, to),
        });
    }
    if (this.probe.writes?.size) this.probe.writes.clear();
  }

  private close(owner: Owner): void {
    if (this.leaks.size === 0) return;
    let undone = false;
    for (const [key, leak] of this.leaks) {
      if (leak.reported || leak.seen.owner !== owner || owner.isRoot) continue;
      leak.reported = this.page.observations.report(leak.seen);
      if (!this.page.observations.shouldUndo(leak.seen)) {
        this.fresh.push([key, leak]);
        continue;
      }
      this.probe.restore(key, leak.from);
      this.leaks.delete(key);
      undone = true;
    }
    if (undone) this.probe.changes();
  }

  private withdraw({ reported }: Leak): void {
    if (reported) this.page.observations.withdraw(reported);
  }

  private seen(owner: Owner, key: K, from: unknown, to: unknown): Seen {
    const { probe } = this;
    const subject = probe.subject(key);
    const trace = probe.writes?.get(key);
    const show = (value: unknown): string =>
      value === PRESENT
        ? 'there'
        : isSecretKey(subject) && value !== ABSENT
          ? MASK
          : describe(value);
    const isAdded = from === ABSENT && to === PRESENT;
    const change = isAdded
      ? undefined
      : (probe.change?.(key, from, to) ?? { from: show(from), to: show(to) });
    const isLate = this.page.ownership.late?.owner === owner || undefined;
    return { kind: probe.kind, owner, subject, change, isLate, stack: trace && stackOf(trace) };
  }
}
