import type { KnownWrite } from '../../model/trial';
import type { Page } from '../core/detector';
import type { Owner } from '../core/owner';
import type { Reported } from '../core/observations';
import { changesOf, knownChange, type Change } from './changes';
import { ObjectRecord } from './history';
import { entriesOf, read } from './reading';
import { Slot, type Author, type Dirt } from './slot';
import { labelOf, pathTo, Walker, type Root, type Visit } from './walk';
import { trapWrites } from './write-traps';
import type { NodeIndex } from '../../model/observations';

/** Specs to try per unsettled change, each from another suite. */
const MAX_WITNESSES = 3;

/** How an owner found a slot that it went on to change. */
interface Touch {
  visit: Visit;
  restore(): void;
  dirt: Dirt | undefined;
}

/** Who changed which watched object, and which specs started with the change. */
export class Ledger {
  known: readonly KnownWrite<NodeIndex>[] = [];
  private readonly walker: Walker;
  private readonly touched = new Map<Owner, Map<Slot, Touch>>();
  /** Histories with both a change and a second user. */
  private readonly shared = new Set<ObjectRecord>();
  private stubs = 0;

  constructor(private readonly page: Page) {
    const limit = page.config.maxObjects;
    this.walker = new Walker(limit, ({ label }) =>
      page.link.note({ about: 'large-stub', subject: label, limit }),
    );
  }

  /** Puts down to `author` whatever has changed under these roots since they were last read. */
  check(roots: Iterable<Root>, author: Author): Visit[] {
    const visits = this.walker.walk(roots, this.setUpBefore(author));
    const changed = visits.filter((visit) => visit.changed);
    // All old values are digested before any reading is replaced.
    for (const visit of changed) {
      for (const change of changesOf(visit, visit.changed ?? [], this.walker)) {
        this.record(visit, change, author);
      }
    }
    for (const visit of changed) this.walker.keep(visit.watched, visit.changed ?? []);
    if (this.known.length > 0) this.recordKnown(visits, author);
    if (this.page.traced.length > 0) visits.forEach((visit) => this.trap(visit));
    return visits;
  }

  knows({ value }: Root): boolean {
    return this.walker.lastReading(value) !== undefined;
  }

  /** Whether one of these objects differs from its last reading. */
  hasChanged(visits: readonly Visit[]): boolean {
    return visits.some((visit) => !this.walker.isUnchanged(visit));
  }

  /** The spec uses these objects, and starts with them as they are now. */
  arrive(visits: readonly Visit[], spec: Owner, reaches: boolean = true): void {
    for (const { watched, root } of visits) {
      const history = (watched.history ??= new ObjectRecord());
      if (root.isProvided) history.providedIn = spec.top;
      // Within a file that provides it, the specs that do not are no users of a stub.
      else if (history.providedIn === spec.top) continue;
      history.addUser(spec);
      if (!history.slots) continue;
      if (history.isShared) this.shared.add(history);
      for (const slot of reaches ? history.slots.values() : []) {
        const dirt = slot.dirtReaching(spec);
        if (dirt) this.page.observations.reach(this.sight(slot, dirt));
      }
    }
  }

  /** Keeps what the owner leaves changed, and undoes it where that is asked for. */
  close(owner: Owner): void {
    for (const [slot, touch] of this.touched.get(owner) ?? []) {
      const { dirt } = slot;
      if (dirt?.seen.owner !== owner) continue;
      slot.left.push(dirt);
      if (dirt.within || !this.page.observations.shouldUndo(dirt.seen)) continue;
      const { value, watched, parent } = touch.visit;
      touch.restore();
      this.walker.keep(watched, read(value, parent === undefined) ?? watched.reading);
      slot.dirt = touch.dirt;
    }
    this.touched.delete(owner);
  }

  /** Reports the changes that reached no spec but might have, in another order. */
  finish(): void {
    for (const { slots, users } of this.shared) {
      for (const slot of slots?.values() ?? []) {
        for (const dirt of slot.left.filter(({ reported }) => !reported)) {
          const exposed = users.filter((user) => slot.mightReach(dirt, user));
          const perSuite = new Map(exposed.map((user) => [user.parent, user.index]));
          const witnesses = [...perSuite.values()].slice(0, MAX_WITNESSES);
          if (witnesses.length > 0) this.sight(slot, dirt, witnesses);
        }
        if (slot.stub === undefined) continue;
        this.page.link.send({ type: 'users', stub: slot.stub, specs: users.map((u) => u.index) });
      }
    }
  }

  /**
   * The innermost owner whose set-up has begun. A trial goes by first readings: it starts at its
   * culprit, and tests what it finds.
   */
  private setUpBefore({ owner, role, hook }: Author): Owner | undefined {
    if (role !== 'setUp' || this.page.isTrial) return undefined;
    return owner.closest((each) => each === hook || each.hasBeforeAll);
  }

  private record(visit: Visit, { key, write, restore }: Change, author: Author): void {
    const history = (visit.watched.history ??= new ObjectRecord());
    history.slots ??= new Map();
    const slot = history.slots.get(key) ?? new Slot(write.was, visit.watched.setUpBy);
    history.slots.set(key, slot);
    if (history.isShared) this.shared.add(history);

    const touched = this.touched.get(author.owner) ?? new Map<Slot, Touch>();
    this.touched.set(author.owner, touched);
    if (!touched.has(slot)) touched.set(slot, { visit, restore, dirt: slot.dirt });
    slot.record(write, author);
  }

  private recordKnown(visits: readonly Visit[], author: Author): void {
    for (const write of this.known.filter(({ spec }) => spec === author.owner.index)) {
      for (const visit of visits.filter(({ watched }) => !watched.history?.users.length)) {
        const change = knownChange(visit, write);
        if (change && !visit.watched.history?.slots?.has(change.key))
          this.record(visit, change, author);
      }
    }
  }

  private sight(slot: Slot, dirt: Dirt, witnesses?: number[]): Reported {
    slot.stub ??= String(this.stubs++);
    return (dirt.reported ??= this.page.observations.report({
      ...dirt.seen,
      stub: slot.stub,
      witnesses,
    }));
  }

  private trap(visit: Visit): void {
    const path = pathTo(visit);
    const keys = [...entriesOf(visit.watched.reading).keys()];
    for (const subject of this.page.traced.filter((each) => each.startsWith(path))) {
      const rest = subject.slice(path.length);
      const added = /^\.([\w$]+)$/.exec(rest)?.[1];
      const key = keys.find((each) => labelOf(each) === rest) ?? added;
      if (key !== undefined) trapWrites(visit.value, key);
    }
  }
}
