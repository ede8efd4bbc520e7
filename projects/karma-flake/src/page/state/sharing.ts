import type { NodeIndex, Question, Witness } from '../../model/observations';
import type { Page } from '../core/detector';
import type { Reported } from '../core/observations';
import type { Owner } from '../core/owner';
import { digest, portable } from './digest';
import type { Key } from './facets';
import { entriesOf, read, valueIn } from './reading';
import type { Slot, UnrestoredChange } from './slot';
import { keyInParent, labelOf, pathTo, wayTo, type Visit, type Watched } from './walk';

/** Users kept per object. Two per suite are enough, as one of them may be the culprit. */
const MAX_USERS = 40;
const USERS_PER_SUITE = 2;
const MAX_WITNESSES = 5;

/** The slot of one key of an object. */
export interface SlotRecord {
  readonly slot: Slot;
  readonly key: Key;
  /** The number of the walk that first saw it change. */
  readonly since: number;
}

/** Who uses one object, and its slots that have changed. It does not hold the object. */
export class Usage {
  /** Each with the path by which it met the object. */
  readonly users: { spec: Owner; path: string }[] = [];
  slots: Map<Key, SlotRecord> | undefined;
  /** The top-level suite that last gave it to TestBed. */
  providedIn: Owner | undefined;
  private fullSuite: Owner | undefined;

  constructor(readonly firstReadIn: Owner) {}

  addUser(spec: Owner, visit: Visit): void {
    const { users } = this;
    if (users.at(-1)?.spec === spec) return;
    if (spec.parent === this.fullSuite || users.length >= MAX_USERS) return;
    let siblings = 0;
    for (const user of users) if (user.spec.parent === spec.parent) siblings++;
    if (siblings < USERS_PER_SUITE) users.push({ spec, path: pathTo(visit) });
    else this.fullSuite = spec.parent;
  }
}

/** A change that stood when its owner ended. */
interface LeftChange {
  readonly change: UnrestoredChange;
  readonly record: SlotRecord;
  /** The objects from the root down to the changed one. */
  readonly way: Usage[];
  /** By `Owner.setUp`: one spec that started with it, or that might. */
  readonly witnesses: Map<Owner | undefined, Witness>;
  /** Another object has taken the changed one's place, so a spec can only meet it elsewhere. */
  isReplaced: boolean;
  /** It was made during another spec, which no hook could prevent. */
  isSure?: boolean;
  reported?: Reported;
}

/** Who meets which object, and so which changes are leaks. */
export class Sharing {
  /** What a settling trial asks of this page. */
  questions: readonly Question<NodeIndex>[] = [];
  private readonly usages = new WeakMap<Watched, Usage>();
  private readonly left = new WeakMap<UnrestoredChange, LeftChange>();
  /** Changes wait on their object, and go with it unless a second spec meets it. */
  private readonly leftOn = new WeakMap<Usage, LeftChange[]>();
  private readonly shared = new Set<Usage>();
  private readonly stubs = new Map<Usage, number>();

  constructor(private readonly page: Pick<Page, 'observations' | 'link'>) {}

  usageOf(watched: Watched): Usage {
    let usage = this.usages.get(watched);
    if (!usage) this.usages.set(watched, (usage = new Usage(watched.firstReadIn)));
    return usage;
  }

  isShared(watched: Watched): boolean {
    return (this.usages.get(watched)?.users.length ?? 0) > 1;
  }

  /** The spec uses these objects. Nothing is known of how it found them. */
  use(visits: readonly Visit[], spec: Owner): void {
    for (const visit of visits) this.addUser(visit, this.usageOf(visit.watched), spec);
  }

  /** The spec uses these objects, and its body starts with them as they were last read. */
  arrive(visits: readonly Visit[], spec: Owner): void {
    for (const visit of visits) {
      const usage = this.usageOf(visit.watched);
      if (visit.root.isStub) usage.providedIn = spec.top;
      // Where a suite provides an exported stub, its specs that do not are no users of it.
      else if (usage.providedIn === spec.top) continue;
      this.addUser(visit, usage, spec);
      for (const { slot } of usage.slots?.values() ?? []) this.meet(visit, slot, spec);
    }
    for (const question of this.questions) {
      if (question.spec === spec.index) this.answer(question, visits, spec);
    }
  }

  /** The spec gave TestBed no object for this token, so it starts with none of that stub's values. */
  arriveWithout(token: string, spec: Owner): void {
    for (const question of this.questions) {
      const { path } = question;
      const isInStub = path.startsWith(token) && /^([.[( ]|$)/.test(path.slice(token.length));
      if (question.spec !== spec.index || !isInStub) continue;
      const answer = { ...question, start: portable(''), isDisturbed: false };
      this.page.link.send({ type: 'answered', answer });
    }
  }

  /** Another's late work has changed these objects while the spec uses them. */
  disturb(visits: readonly Visit[], spec: Owner): void {
    for (const { watched } of visits) {
      for (const { slot } of this.usageOf(watched).slots?.values() ?? []) {
        const change = slot.state.change;
        const left = change && change.owner !== spec ? this.left.get(change) : undefined;
        if (!left?.change.seen.isLate) continue;
        left.isSure = true;
        this.page.observations.reach(this.report(left));
      }
    }
  }

  /** The change stands as its owner ends. */
  leave(change: UnrestoredChange, record: SlotRecord, visit: Visit, isReplaced: boolean): void {
    const usage = this.usageOf(visit.watched);
    const way = wayTo(visit).map(({ watched }) => this.usageOf(watched));
    const left: LeftChange = { change, record, way, witnesses: new Map(), isReplaced };
    this.left.set(change, left);
    const all = this.leftOn.get(usage) ?? [];
    this.leftOn.set(usage, all);
    all.push(left);
    // Some spec of the suite made it, and any of the others may have met it.
    if (change.seen.suspects && !change.owner.isSpec) this.report(left);
  }

  /** Reports the changes that might reach a spec in another order, and says which are in doubt. */
  finish(): void {
    const { link } = this.page;
    const pairs = new Map<Owner, Owner>();
    for (const usage of this.shared) {
      for (const left of this.leftOn.get(usage) ?? []) this.conclude(left, usage);
      // What a `beforeAll` did before the first reading shows only if another user runs earlier.
      const suite = usage.firstReadIn.closest((each) => each.hasBeforeAll && !each.isRoot);
      const outsider = suite && usage.users.find(({ spec }) => !suite.encloses(spec));
      if (outsider && usage.users[0]) pairs.set(usage.users[0].spec, outsider.spec);
    }
    for (const [first, outsider] of pairs) {
      link.send({ type: 'unseenHook', first: first.index, outsider: outsider.index });
    }
    for (const [{ users }, stub] of this.stubs) {
      link.send({ type: 'users', stub, specs: users.map(({ spec }) => spec.index) });
    }
  }

  private addUser(visit: Visit, usage: Usage, spec: Owner): void {
    const { length } = usage.users;
    usage.addUser(spec, visit);
    if (length === 1 && usage.users.length > 1) this.shared.add(usage);
  }

  private meet(visit: Visit, slot: Slot, spec: Owner): void {
    const change = slot.meet(spec);
    const left = change && this.left.get(change);
    if (!left) return;
    this.shared.add(this.usageOf(visit.watched));
    this.page.observations.reach(this.report(left));
    if (!needsWitness(left, spec)) return;
    const start = change.isAltered ? undefined : portable(slot.state.value);
    left.witnesses.set(spec.setUp, { spec: spec.index, path: pathTo(visit), start });
  }

  private conclude(left: LeftChange, { users }: Usage): void {
    const {
      change,
      record: { slot, key },
      witnesses,
      isReplaced,
    } = left;
    for (const { spec, path } of isReplaced ? [] : users) {
      if (needsWitness(left, spec) && slot.mightReach(change, spec))
        witnesses.set(spec.setUp, { spec: spec.index, path });
    }
    if (witnesses.size === 0 && !left.reported) return;
    const reported = this.report(left);
    if (left.isSure || (slot.isSureLeak(change) && !change.seen.suspects)) return;
    this.page.observations.doubt(reported, {
      key: labelOf(key),
      value: slot.isOnlyAnotherObject(change, change.owner) ? undefined : portable(change.value),
      witnesses: [...witnesses.values()],
    });
  }

  /** The stub is the outermost shared object on the way to the change. */
  private report(left: LeftChange): Reported {
    if (left.reported) return left.reported;
    const { change, way } = left;
    const usage = way.find(({ users }) => users.length > 1) ?? (way[0] as Usage);
    const stub = this.stubs.get(usage) ?? this.stubs.size;
    this.stubs.set(usage, stub);
    return (left.reported = this.page.observations.report({
      ...change.seen,
      owner: change.owner,
      stub,
    }));
  }

  private answer(question: Question<NodeIndex>, visits: readonly Visit[], spec: Owner): void {
    const visit = visits.find((each) => pathTo(each) === question.path);
    if (!visit) return;
    const { watched } = visit;
    const slots = this.usageOf(watched).slots;
    const keys = [...(slots?.keys() ?? []), ...entriesOf(watched.last).keys()];
    const key = keys.find((each) => labelOf(each) === question.key) ?? '';
    const record = slots?.get(key);
    const slotAbove = (each: Visit): SlotRecord | undefined =>
      each.parent && this.usageOf(each.parent.watched).slots?.get(keyInParent(each));
    const isInValue = (each: Visit): boolean =>
      wayTo(each).some((step) => step.parent === visit && keyInParent(step) === key);
    const inside = visits
      .filter(isInValue)
      .flatMap((each) => [...(this.usageOf(each.watched).slots?.values() ?? [])]);
    const written = [...wayTo(visit).map(slotAbove), record, ...inside].filter((each) => !!each);
    const isFromOthers = !watched.firstReadIn.encloses(spec);
    this.page.link.send({
      type: 'answered',
      answer: {
        ...question,
        start: portable(digest(key, valueIn(watched.last, key), (value) => read(value, false))),
        isDisturbed: isFromOthers || written.some(({ slot }) => slot.isWrittenByOthers(spec)),
        isInherited: isFromOthers && written.length === 0,
      },
    });
  }
}

/** Specs under the same hooks start alike, so one of them stands for all. */
function needsWitness({ witnesses }: LeftChange, spec: Owner): boolean {
  return witnesses.size < MAX_WITNESSES && !witnesses.has(spec.setUp);
}
