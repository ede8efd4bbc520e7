import type { Link } from './link';
import type { Owner } from './owner';
import {
  MAX_REACHED,
  type Allowance,
  type Doubt,
  type Observation,
} from '../../model/observations';

export type Seen = Omit<Observation, 'owner'> & { owner: Owner };

/** An observation that the server has been told of. */
export interface Reported {
  readonly id: number;
  readonly owner: Owner;
  reached: number;
}

/** Where detectors report. */
export class Observations {
  private count = 0;
  private readonly reaching = new Set<Reported>();
  private readonly allowances: Allowance[] = [];

  constructor(
    private readonly link: Link,
    /** Whether anything may be undone in this page. */
    readonly undoing: boolean,
  ) {}

  report(seen: Seen): Reported {
    const id = this.count++;
    const { index: owner, hasNoTeardown } = seen.owner;
    const observation = { ...seen, owner, hasNoTeardown };
    this.link.send({ type: 'observed', id, observation });
    return { id, owner: seen.owner, reached: 0 };
  }

  /** The running spec has met it. */
  reach(reported: Reported): void {
    this.reaching.add(reported);
  }

  /** A later hook or teardown turned out to clean it up. */
  withdraw(reported: Reported): void {
    this.reaching.delete(reported);
    this.link.send({ type: 'withdrawn', id: reported.id });
  }

  /** Only a trial can tell whether it is a leak. */
  doubt({ id }: Reported, doubt: Doubt): void {
    this.link.send({ type: 'doubted', id, doubt });
  }

  /** Sends what the spec has met. One that did not pass is always listed. */
  sendReached(spec: Owner, passed: boolean): void {
    if (this.reaching.size === 0) return;
    const ids = [...this.reaching]
      .filter((reported) => reported.reached++ < MAX_REACHED || !passed)
      .map(({ id }) => id);
    this.reaching.clear();
    if (ids.length > 0) this.link.send({ type: 'reached', ids, spec: spec.index });
  }

  allow(allowance: Allowance): void {
    this.allowances.push(allowance);
    this.link.send({ type: 'allowed', allowance });
  }

  shouldUndo(seen: Seen): boolean {
    if (!this.undoing) return false;
    const observation = { ...seen, owner: seen.owner.index };
    return this.link.shouldUndo({ observation, allowances: this.allowances });
  }
}
