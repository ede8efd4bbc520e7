import { isSecret, MASK } from '../../model/secrets';
import { ABSENT, describeChange, describeInDetail } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import type { Reported, Seen } from '../core/observations';
import type { Owner, Step } from '../core/owner';
import { stackOf } from '../core/stack';
import type { Work } from '../core/work';
import { PRESENT, type Probe, type ProbeWrite } from './probe';

/** Keys reported per owner. The last of them stands for the rest. */
const MAX_KEYS = 100;

interface PageChange<K> {
  readonly key: K;
  readonly owner: Owner;
  /** The value before any spec changed it, and before this owner did. */
  readonly original: unknown;
  readonly from: unknown;
  readonly to: unknown;
  readonly write: ProbeWrite | undefined;
  readonly circumstances: Pick<Seen, 'isLate' | 'suspects'>;
  /** Unset while its owner may still put it back. */
  reported?: Reported;
  seen?: Seen;
}

/**
 * Follows a part of the page that every spec shares. A change is a leak unless its owner puts it
 * back, or a `beforeEach` that every spec runs does.
 */
export class PageState<K> implements Detector {
  private readonly changes = new Map<K, PageChange<K>>();
  /** Reported since the last spec's set-up. The common `beforeEach` may yet put them back. */
  private fresh: PageChange<K>[] = [];
  /** Those of them that still stood when it began. */
  private readonly beforeCommon = new Set<PageChange<K>>();
  /** The innermost suite that holds every spec and has a `beforeEach`. */
  private common: Owner | undefined;
  private suiteInHook: Owner | undefined;
  private late: Work | undefined;

  constructor(
    private readonly page: Pick<Page, 'tree' | 'ownership' | 'observations'>,
    private readonly probe: Probe<K>,
  ) {}

  runStarting(): void {
    this.probe.changes();
    this.common = this.page.tree.outermost().closest((suite) => suite.hasSetUp);
  }

  stepStarting(step: Step): void {
    const { owner, phase } = step;
    if (this.suiteInHook && this.suiteInHook !== owner) this.look(this.suiteInHook);
    this.suiteInHook = owner.isSpec ? undefined : owner;
    if (owner.isSpec && this.fresh.length > 0) this.followCommonSetUp(step);
    if (phase !== 'body') return;
    // What a suite sets in `beforeEach` and clears in `afterAll` is the suite's until then.
    const holder = owner.closest((suite) => suite.hasAfterAll && !suite.isRoot);
    if (holder) this.look(holder);
    for (const change of this.changes.values()) {
      if (change.seen && change.reported && this.stands(change))
        this.page.observations.reach(change.reported);
    }
  }

  lateWork(work: Work | undefined): void {
    const { step, lastSpec } = this.page.ownership;
    const author = work ? (step?.owner ?? lastSpec) : this.late?.owner;
    this.late = work;
    if (author) this.look(author);
    if (author?.ended) this.close(author);
  }

  ownerEnded(owner: Owner): void {
    // A suite with no hook of its own has run no code since its last spec.
    const author = this.suiteInHook ?? (owner.isSpec ? owner : undefined);
    if (author) this.look(author);
    this.suiteInHook = undefined;
    this.close(owner);
  }

  tornDownLate(spec: Owner, destroyed: boolean): void {
    if (destroyed) this.look(spec);
    else for (const change of this.fresh.splice(0)) this.withdraw(change);
    this.close(spec);
  }

  /** No spec ran after these, so only a trial can tell whether the common set-up clears them. */
  runEnded(): void {
    const witness = this.common && this.page.ownership.firstSpec;
    for (const { reported, owner } of this.fresh) {
      if (!reported || !witness || owner.encloses(witness)) continue;
      this.page.observations.doubt(reported, {
        witnesses: [{ spec: witness.index }],
      });
    }
  }

  /** What only some suite's hooks clear is still a leak: with other specs next, it would stay. */
  private followCommonSetUp({ phase, declaredIn }: Step): void {
    if (phase === 'setUp' && this.common && declaredIn.encloses(this.common)) {
      for (const change of this.fresh) if (this.stands(change)) this.beforeCommon.add(change);
      return;
    }
    for (const change of this.beforeCommon) if (!this.stands(change)) this.withdraw(change);
    this.beforeCommon.clear();
    this.fresh = [];
  }

  private stands({ key, to }: PageChange<K>): boolean {
    return Object.is(this.probe.get(key), to);
  }

  private look(author: Owner): void {
    const { unwatched, late } = this.page.ownership;
    const others = new Set<Owner>();
    for (const [key, from, to] of this.probe.changes()) {
      const write = this.probe.writes?.get(key);
      const isByOther = write?.owner !== undefined && unwatched.has(write.owner);
      const owner = (isByOther && write.owner) || author;
      if (isByOther && owner.ended) others.add(owner);
      const earlier = this.changes.get(key);
      const original = earlier ? earlier.original : from;
      const isOwn = earlier !== undefined && owner.encloses(earlier.owner);
      if (isOwn && earlier.reported?.reached === 0) this.withdraw(earlier);
      const found = isOwn && !earlier.reported ? earlier.from : from;
      if (Object.is(to, original) || Object.is(to, found)) {
        this.changes.delete(key);
        continue;
      }
      const circumstances = {
        isLate: isByOther || late?.owner === owner || undefined,
        suspects:
          unwatched.size > 0 && !write ? Array.from(unwatched, ({ index }) => index) : undefined,
      };
      this.changes.set(key, { key, owner, original, from: found, to, write, circumstances });
    }
    if (this.probe.writes?.size) this.probe.writes.clear();
    for (const owner of others) this.close(owner);
  }

  /** Reports what the owner leaves changed, and undoes it where that is asked for. */
  private close(owner: Owner): void {
    if (this.changes.size === 0 || owner.isRoot) return;
    const left = [...this.changes.values()].filter(
      (each) => each.owner === owner && !each.reported,
    );
    let hasUndone = false;
    left.slice(0, MAX_KEYS).forEach((change, index) => {
      const standsFor = index === MAX_KEYS - 1 ? left.slice(index) : [change];
      const count = standsFor.length > 1 ? standsFor.length : undefined;
      const seen = (change.seen = { ...this.seen(change), count });
      const reported = this.page.observations.report(seen);
      for (const each of standsFor) each.reported = reported;
      if (!this.page.observations.shouldUndo(seen)) return void this.fresh.push(change);
      for (const { key, from } of standsFor) {
        this.probe.restore(key, from);
        this.changes.delete(key);
      }
      hasUndone = true;
    });
    if (hasUndone) this.probe.changes();
  }

  private withdraw({ reported }: PageChange<K>): void {
    if (reported) this.page.observations.withdraw(reported);
  }

  private seen({ key, owner, from, to, write, circumstances }: PageChange<K>): Seen {
    const { probe } = this;
    const subject = probe.subject(key);
    const show = (value: unknown): string => {
      if (value === PRESENT) return 'there';
      return value !== ABSENT && isSecret(subject, value) ? MASK : describeInDetail(value, subject);
    };
    const isAdded = from === ABSENT && to === PRESENT;
    const change = isAdded
      ? undefined
      : (probe.change?.(key, from, to) ?? describeChange(from, to, show));
    const stack = write && stackOf(write.trace);
    return { kind: probe.kind, owner, subject, change, stack, ...circumstances };
  }
}
