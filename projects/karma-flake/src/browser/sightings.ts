import type { Allowance, Observation } from '../model/messages';
import { StackPacker } from '../model/packed-stacks';
import type { Link } from './link';
import type { Owner } from './owner';

/** Passing specs listed per sighting. A leaked interval would otherwise list the whole suite. */
const MAX_REACHED = 25;

export type Seen = Omit<Observation, 'owner'> & { owner: Owner };

/** An observation that the server has been told of. */
export interface Sighting {
  readonly id: number;
  readonly owner: Owner;
  reached: number;
}

/** Where detectors report. */
export class Sightings {
  /** How many have been reported. */
  count: number = 0;
  private readonly reaching = new Set<Sighting>();
  private readonly allowances: Allowance[] = [];
  private readonly stacks = new StackPacker();

  constructor(
    private readonly link: Link,
    /** Whether anything may be undone in this page. */
    readonly undoing: boolean,
  ) {}

  report(seen: Seen): Sighting {
    const id = this.count++;
    const stack = seen.stack === undefined ? undefined : this.stacks.pack(seen.stack);
    const observation = { ...seen, owner: seen.owner.index, stack };
    this.link.send({ type: 'observed', id, observation });
    return { id, owner: seen.owner, reached: 0 };
  }

  /** The running spec has met it. */
  reach(sighting: Sighting): void {
    this.reaching.add(sighting);
  }

  /** A later hook or teardown turned out to clean it up. */
  withdraw(sighting: Sighting): void {
    this.reaching.delete(sighting);
    this.link.send({ type: 'withdrawn', id: sighting.id });
  }

  /** Sends what the spec has met. One that did not pass is always listed. */
  sendReached(spec: Owner, passed: boolean): void {
    if (this.reaching.size === 0) return;
    const ids = [...this.reaching]
      .filter((sighting) => sighting.reached++ < MAX_REACHED || !passed)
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
