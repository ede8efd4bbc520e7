import type { Page } from '../core/detector';
import type { Owner } from '../core/owner';
import { isSpyRemoval, writeOf, writtenKeys } from './changes';
import { digest } from './digest';
import type { Key } from './facets';
import { mayHaveState, read, restore, valueIn, type Reading } from './reading';
import type { Sharing, SlotRecord } from './sharing';
import { Slot, type Author, type SlotState, type Write } from './slot';
import { keyInParent, pathTo, Walker, wayTo, type Root, type Visit, type Watched } from './walk';
import { trapSubjects } from './write-traps';

/** Keys followed per object and step. The last of them stands for the rest. */
const MAX_KEYS = 1000;

/** How one owner found the things that have changed since it began. */
interface StartingPoint {
  readings: Map<Watched, Reading>;
  changedInSetUp: Set<Watched>;
  slots: Map<SlotRecord, { visit: Visit; state: SlotState; keys: Key[]; replacesSetUp: boolean }>;
}

/** One key of one object. */
interface Place {
  visit: Visit;
  record: SlotRecord;
}

/** Reads the watched objects, and puts each change down to the code that ran since the last look. */
export class Ledger {
  /** Keeps every object in view for good. A trial of a few specs can afford that. */
  forgetsNothing: boolean = false;
  private readonly walker: Walker;
  private readonly found = new Map<Owner, StartingPoint>();
  /** What the last full look met, and what it read though the roots no longer led to it. */
  private inView: readonly Visit[] = [];
  private detached: readonly Visit[] = [];
  private lastFullLook = 0;

  constructor(
    private readonly page: Pick<Page, 'config' | 'link' | 'observations' | 'ownership' | 'traced'>,
    private readonly sharing: Sharing,
  ) {
    const limit = page.config.maxObjects;
    this.walker = new Walker(limit, ({ label }) =>
      page.link.note({ about: 'large-stub', subject: label, limit }),
    );
  }

  /**
   * Looks at all that is watched now, and returns the objects that `roots` lead to. The `aside`
   * roots are watched only from one look that names them to the next.
   */
  lookAtAll(roots: Iterable<Root>, author: Author, aside: readonly Root[] = []): Visit[] {
    const visits = this.walker.walk(roots, readIn(author));
    // A step may change an object and let go of it, as when Jasmine removes a spy that returned it.
    const kept = this.detached.filter(
      ({ watched }) => this.forgetsNothing || this.sharing.isShared(watched),
    );
    this.detached = this.walker.revisit([...this.inView, ...kept], readIn(author));
    this.inView = visits;
    this.recordAll([...visits, ...this.detached], author);
    const { walks } = this.walker;
    if (aside.length > 0) this.lookAt(aside, author);
    this.lastFullLook = walks;
    return visits;
  }

  /** Looks at these roots only. */
  lookAt(roots: Iterable<Root>, author: Author): Visit[] {
    const visits = this.walker.walk(roots, readIn(author));
    this.recordAll(visits, author);
    return visits;
  }

  /** Lets go of the objects of a top-level suite that has ended. */
  forgetView(): void {
    if (!this.forgetsNothing) this.inView = this.detached = [];
  }

  /** Keeps what the owner leaves changed, and undoes it where that is asked for. */
  close(owner: Owner): void {
    const found = this.found.get(owner);
    this.found.delete(owner);
    const undone = new Set<Visit>();
    for (const [record, { visit, state, keys }] of found?.slots ?? []) {
      const { change } = record.slot.state;
      if (change?.owner !== owner || owner.isRoot) continue;
      this.sharing.leave(change, record, visit, this.isReplaced(visit));
      if (!this.page.observations.shouldUndo({ ...change.seen, owner })) continue;
      const reading = found?.readings.get(visit.watched) ?? visit.watched.last;
      for (const key of keys) restore(visit.value, key, valueIn(reading, key));
      record.slot.state = state;
      undone.add(visit);
    }
    for (const visit of undone) this.walker.refresh(visit);
  }

  private recordAll(visits: readonly Visit[], author: Author): void {
    const changed = visits.filter(({ before }) => before);
    for (const { readings, changedInSetUp } of changed.length > 0
      ? this.foundAround(author.owner)
      : []) {
      for (const { watched, before } of changed) {
        if (before && !readings.has(watched)) readings.set(watched, before.reading);
        if (author.phase === 'setUp') changedInSetUp.add(watched);
      }
    }
    const outerWrites = new Map<SlotRecord, [Place, Omit<Write, 'value'>, Author]>();
    for (const visit of changed) {
      const holders = this.holdersOf(visit);
      const isInLeftover = holders.some(({ record }) => record.slot.foreignChange(author.owner));
      const [write, by] = this.recordObject(visit, author, isInLeftover) ?? [];
      for (const holder of holders) {
        if (write && by) outerWrites.set(holder.record, [holder, write, by]);
      }
    }
    for (const [holder, write, by] of outerWrites.values())
      this.recordOuter(holder, write, by, visits);
    if (this.page.traced.length > 0) trapSubjects(visits, this.page.traced);
  }

  /** Records each changed key of the object. Returns one of the writes, and its author. */
  private recordObject(
    visit: Visit,
    author: Author,
    isInLeftover: boolean,
  ): [Omit<Write, 'value'>, Author] | undefined {
    const { reading, walk, readIn } = visit.before as NonNullable<Visit['before']>;
    const { owner } = author;
    const { unwatched, late } = this.page.ownership;
    // Steps have run since it was last read, and any of them may have done it.
    const wasOutOfView = walk < this.lastFullLook;
    const suspects = [...(wasOutOfView ? [readIn.top, owner.top] : []), ...unwatched];
    const keys = writtenKeys(reading, visit.watched.last);
    let last: [Omit<Write, 'value'>, Author] | undefined;
    keys.slice(0, MAX_KEYS).forEach((key, index) => {
      const place = { visit, record: this.recordOf(visit, key) };
      const value = this.digestNow(place);
      const write = writeOf(visit, key, reading);
      const standsFor = index === MAX_KEYS - 1 ? keys.slice(index) : [key];
      if (standsFor.length > 1) write.seen.count = standsFor.length;
      if (suspects.length > 0) write.seen.suspects = suspects.map(({ index }) => index);
      if (late?.owner === owner) write.seen.isLate = true;
      const isInDoubt = wasOutOfView && value !== place.record.slot.expectedBy(owner).value;
      const by: Author = isInDoubt ? { owner, phase: 'body' } : author;
      if (isInLeftover || isSpyRemoval(visit, key)) place.record.slot.adopt(value);
      else this.record(place, { ...write, value }, by, standsFor);
      last = [write, by];
    });
    return last;
  }

  /**
   * State is values, whichever objects hold them. So a change inside an object that has taken
   * another's place is also a change of the slot that holds it.
   */
  private recordOuter(
    holder: Place,
    write: Omit<Write, 'value'>,
    author: Author,
    visits: readonly Visit[],
  ): void {
    const { slot } = holder.record;
    const { owner, phase } = author;
    const { change } = slot.state;
    const value = this.digestNow(holder);
    const setsUp = phase !== 'body' && phase !== 'tearDown' && !write.extendsOldValue;
    if (value === slot.state.value && !setsUp) return;
    const isReset = value === slot.expectedBy(owner).value;
    if (change && slot.foreignChange(owner) && !isReset && !setsUp) {
      // A spec that calls a leftover spy or fills a leftover fake is its victim.
      slot.state = { value, change };
      change.isAltered = true;
      return;
    }
    const seen = change?.owner === owner ? change.seen : write.seen;
    this.record(holder, { ...write, seen, value }, author, []);
    if (slot.state.change?.owner === owner) return;
    // The new object was first read with changed values, so take its present ones as the originals.
    for (const visit of visits) {
      const { slots } = this.sharing.usageOf(visit.watched);
      if (!slots || !this.holdersOf(visit).some(({ record }) => record === holder.record)) continue;
      for (const inner of slots.values()) inner.slot.adopt(inner.slot.state.value);
    }
  }

  /** `keys` are those to restore if the write is undone. */
  private record({ visit, record }: Place, write: Write, author: Author, keys: Key[]): void {
    const { slot, key } = record;
    const [own] = this.foundAround(author.owner).map(({ readings, changedInSetUp, slots }) => {
      let touch = slots.get(record);
      if (!touch) {
        let replacesSetUp = false;
        const value = this.digestAs(visit, key, (watched) => {
          replacesSetUp ||= watched !== visit.watched && changedInSetUp.has(watched);
          return readings.get(watched) ?? watched.last;
        });
        touch = { visit, keys, replacesSetUp, state: { value, change: slot.state.change } };
        slots.set(record, touch);
      }
      if (keys.length > touch.keys.length) touch.keys = keys;
      return touch;
    });
    if (own) slot.record({ ...write, replacesSetUp: own.replacesSetUp }, author, own.state);
  }

  /** The owner's own record, then those of the suites whose `afterAll` may put things back. */
  private foundAround(owner: Owner): StartingPoint[] {
    const found = this.found.get(owner) ?? {
      readings: new Map(),
      changedInSetUp: new Set(),
      slots: new Map(),
    };
    this.found.set(owner, found);
    const suite = owner.parent?.closest((each) => each.hasAfterAll && !each.isRoot && !each.ended);
    return suite ? [found, ...this.foundAround(suite)] : [found];
  }

  private recordOf(visit: Visit, key: Key): SlotRecord {
    const slots = (this.sharing.usageOf(visit.watched).slots ??= new Map());
    let record = slots.get(key);
    if (!record) {
      const original = this.digestAs(visit, key, ({ first }) => first);
      const slot = new Slot(original, visit.watched.firstReadIn);
      slots.set(key, (record = { slot, key, since: this.walker.walks }));
    }
    return record;
  }

  /** The slots above this object into which it, or an object around it, was put as a new value. */
  private holdersOf(visit: Visit): Place[] {
    return wayTo(visit).flatMap((step) => {
      const { parent, watched } = step;
      const slots = parent && this.sharing.usageOf(parent.watched).slots;
      const record = slots?.get(keyInParent(step));
      return parent && record && watched.firstWalk >= record.since ? { visit: parent, record } : [];
    });
  }

  private isReplaced(visit: Visit): boolean {
    if (!this.sharing.isShared(visit.watched)) return false;
    if (this.inView.some(({ watched }) => watched === visit.watched)) return false;
    const path = pathTo(visit);
    return this.inView.some((other) => other.key === visit.key && pathTo(other) === path);
  }

  private digestNow({ visit, record: { key } }: Place): string {
    return digest(key, valueIn(visit.watched.last, key), (value) => read(value, false));
  }

  /** The key's value by earlier readings. An object that has none counts as it is now. */
  private digestAs(visit: Visit, key: Key, readingOf: (watched: Watched) => Reading): string {
    return digest(key, valueIn(readingOf(visit.watched), key), (value) => {
      const watched = mayHaveState(value) ? this.walker.get(value) : undefined;
      return watched ? readingOf(watched) : read(value, false);
    });
  }
}

/** The innermost owner whose own code has run by now. */
function readIn({ owner, phase, hook }: Author): Owner {
  const inSetUp = phase === 'setUp' && owner.closest((each) => each === hook || each.hasBeforeAll);
  return inSetUp || owner;
}
