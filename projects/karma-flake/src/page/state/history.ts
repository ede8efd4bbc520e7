import type { Owner } from '../core/owner';
import type { Key } from './reading';
import type { Slot } from './slot';

/** Users kept per object. Two per suite are enough: one may be the culprit. */
const MAX_USERS = 40;
const USERS_PER_SUITE = 2;

/** Who used one object and what they changed. Holds text and owners only, never the object. */
export class ObjectRecord {
  users: Owner[] = [];
  slots: Map<Key, Slot> | undefined;
  /** The top-level suite that last gave it to TestBed. */
  providedIn: Owner | undefined;

  /** The suite that has last given it all the users that a suite may. */
  private fullFrom: Owner | undefined;

  get isShared(): boolean {
    return this.users.length > 1;
  }

  addUser(spec: Owner): void {
    if (spec.parent === this.fullFrom) return;
    if (this.users.length >= MAX_USERS || this.users.at(-1) === spec) return;
    let siblings = 0;
    for (const user of this.users) if (user.parent === spec.parent) siblings++;
    if (siblings < USERS_PER_SUITE) this.users.push(spec);
    else this.fullFrom = spec.parent;
  }
}
