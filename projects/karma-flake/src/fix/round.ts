// Judges one set of edits on the build that has them. Each file's edits stand or fall by themselves.
import { difference, intersection, intersectionBy, uniq, union } from 'lodash';
import { waitForAll } from '../hunt/trial-runner';
import type { SpecId } from '../model/report';
import { count, specTitle } from '../model/text';
import { suspectsForSpec, type Suspicion } from './blame';
import type { Checks, GuardedOrder, OrderOutcome } from './checks';
import { Doubts } from './doubts';
import { filesReachedBy, type Edit } from './edits/edit';
import type { KnownFailures } from './known-failures';
import type { CauseToCure } from './plan';

/** An edit that breaks more specs of a file than this is wrong, and they are not looked into. */
const MAX_UNCOVERED = 10;
/** A spec of an unedited file that fails alone may have a race, and so gets more chances. */
const PAGES_ALONE = 5;

export class FixRound {
  /** The edits that no earlier round has kept. */
  private readonly fresh: Edit[];
  private readonly doubts: Doubts;
  private readonly cured: CauseToCure[] = [];
  /** The edits that cured nothing, may have done harm, or are in doubt. */
  private faulty: Edit[] = [];
  private readonly outcomes = new Map<GuardedOrder, OrderOutcome>();
  /** Specs that passed before and fail now. */
  private readonly broken = new Set<SpecId>();

  /** The last round adds no edit, and so explains no failure. */
  constructor(
    private readonly known: KnownFailures,
    private readonly checks: Checks,
    private readonly edits: Edit[],
    private readonly isLast: boolean,
  ) {
    this.fresh = difference(edits, known.plan.kept);
    this.doubts = new Doubts(this.fresh, known.specs, known.remedies);
  }

  get summary(): string {
    const causes = count(this.known.plan.causes.length, 'cause');
    const kept = intersection(this.fresh, this.known.plan.kept).length;
    return `${this.cured.length} of ${causes} cured, ${count(this.broken.size, 'new failure')}, ${count(kept, 'edit')} kept`;
  }

  async check(): Promise<void> {
    const { known, checks } = this;
    const tryCause = async (cause: CauseToCure): Promise<void> => {
      if (await checks.isCured(cause.verdict, known.styleOf(cause))) this.cured.push(cause);
    };
    await waitForAll(known.plan.causes.map(tryCause));
    this.faulty = known.plan.noteCures(this.edits, this.cured);
    await waitForAll(this.cured.map((cause) => this.lookAtSetUp(cause)));
    await this.runOrders(({ file }) => this.isEdited(file, this.edits));
    // The whole suite takes longest. Once some edits are safe, it waits for the last set.
    const { plan } = known;
    const mayWait =
      plan.kept.length > 0 &&
      !this.isLast &&
      plan.causes.some(({ verdict }) => plan.hasEditLeft(verdict.spec, this.edits));
    const isDue = !mayWait && this.sound().length > 0;
    if (isDue) await this.runOrders(({ file }) => file === undefined);
    plan.clear(difference(this.fresh, this.faulty));
    if (isDue && this.sound().length > 0) this.keep(this.sound());
  }

  /** A spec that still fails, though its known causes are cured, has another. */
  async explainTheRest(): Promise<void> {
    const { known } = this;
    const wanted = difference(this.wanted(), [...this.broken]);
    const open = [...this.failing()].filter(
      ([spec]) => wanted.includes(spec) && this.isCured(spec) && known.mayExplain(spec),
    );
    await known.explainIn(new Map(open), this.checks, this.edits);
  }

  /** The fresh edits that lie in no file with a faulty one, and that cure a cause without one. */
  private sound(): Edit[] {
    const { kept, causes } = this.known.plan;
    for (let left = difference(this.fresh, this.faulty); ;) {
      const dropped = difference(this.fresh, left);
      const whole = causes.filter(
        (it) => this.cured.includes(it) && difference(it.chosen, kept, left).length === 0,
      );
      const next = left.filter(
        (edit) =>
          !dropped.some(({ source }) => source === edit.source) &&
          whole.some(({ chosen }) => chosen.includes(edit)),
      );
      if (next.length === left.length) return left;
      left = next;
    }
  }

  /** What has passed now has to pass in all later rounds, unless it may owe that to a dropped edit. */
  private keep(sound: Edit[]): void {
    const { known } = this;
    const { plan, specs, guarded } = known;
    const dropped = difference(this.fresh, sound);
    const isSure = ({ chosen, curedWith }: CauseToCure): boolean =>
      dropped.length === 0 ||
      !!curedWith ||
      (chosen.length > 0 && intersection(chosen, dropped).length === 0);
    const mayOwe = (spec: SpecId): boolean =>
      plan.causesOf(spec).some(({ curedWith }) => !curedWith) ||
      (!known.mended.has(spec) && this.isEdited(specs[spec]?.file, dropped));
    plan.keep(union(plan.kept, sound), this.cured.filter(isSure));
    const failing = this.failing();
    known.mended = new Set(this.wanted().filter((it) => !mayOwe(it) && !failing.has(it)));
    for (const [order, outcome] of this.outcomes) {
      if (order.file === undefined ? dropped.length === 0 : !this.isEdited(order.file, dropped))
        guarded.set(order, outcome);
    }
  }

  private async lookAtSetUp(cause: CauseToCure): Promise<void> {
    const { known, checks } = this;
    const edits = intersection(cause.chosen, this.fresh).filter(({ kind }) => kind === 'set-up');
    const alone = known.auditsAlone.get(cause.verdict.spec);
    if (edits.length === 0 || !alone) return;
    const given = await checks.audit([cause.verdict.spec], known.styleOf(cause), 'set-up');
    const reason = this.doubts.handedValue(cause.verdict, alone, given);
    if (reason) this.suspect({ edits, reason, isDoubt: true });
  }

  private async runOrders(isMeant: (order: GuardedOrder) => boolean): Promise<void> {
    const { checks, outcomes, known } = this;
    const before = (order: GuardedOrder): OrderOutcome => known.guarded.get(order) as OrderOutcome;
    const harmIn = (
      order: GuardedOrder,
      after = outcomes.get(order) as OrderOutcome,
    ): { lost: SpecId[]; doubts: Suspicion[] } => ({
      lost: difference(before(order).passed, after.passed, [...this.broken]),
      doubts: this.doubts.inOrder(before(order), after, order.file),
    });
    const orders = [...known.guarded.keys()].filter(isMeant);
    for (const [order, outcome] of await checks.runEach(orders)) outcomes.set(order, outcome);
    // One failure may be chance.
    const suspicious: GuardedOrder[] = [];
    const broken = new Map<SpecId, SpecId[]>();
    for (const order of orders) {
      const { lost, doubts } = harmIn(order);
      // A few pages with one spec cost less than the whole suite once more.
      const isQuicker = order.file === undefined && lost.length <= MAX_UNCOVERED;
      for (const spec of isQuicker ? lost : [])
        if (!(await checks.passesAlone(spec, PAGES_ALONE))) broken.set(spec, order.specs);
      if (doubts.length > 0 || lost.some((spec) => !broken.has(spec))) suspicious.push(order);
    }
    for (const [order, again] of await checks.runEach(suspicious, 2)) {
      const [first, second] = [harmIn(order), harmIn(order, again)];
      for (const spec of intersection(first.lost, second.lost)) broken.set(spec, order.specs);
      for (const doubt of intersectionBy(first.doubts, second.doubts, 'reason'))
        this.suspect(doubt);
    }
    await this.blame(broken);
  }

  /** Each spec that fails now gets an edit of its own, costs one, or turns out to be unsteady. */
  private async blame(broken: ReadonlyMap<SpecId, SpecId[]>): Promise<void> {
    const { known, checks, edits, isLast } = this;
    const { plan, remedies, specs } = known;
    const failsAlone = new Set<SpecId>();
    const victims = new Map<SpecId, SpecId[]>();
    for (const [spec, order] of isLast ? [] : broken) {
      const inFile = [...broken.keys()].filter((each) => specs[each]?.file === specs[spec]?.file);
      if (inFile.length > MAX_UNCOVERED || !this.isCured(spec) || !known.mayExplain(spec)) continue;
      const pages = this.isEdited(specs[spec]?.file, this.fresh) ? 1 : PAGES_ALONE;
      if (await checks.passesAlone(spec, pages)) victims.set(spec, order);
      else failsAlone.add(spec);
    }
    await known.explainIn(victims, checks, edits);

    const faultyBefore = this.faulty;
    for (const spec of [...broken.keys()].filter((each) => !this.isUnsteady(each))) {
      this.broken.add(spec);
      const culprits = plan.causesOf(spec).flatMap(({ verdict }) => verdict.culprits);
      const near = this.fresh.filter((edit) =>
        [spec, ...culprits].some((each) => this.isEdited(specs[each]?.file, [edit])),
      );
      const suspects = suspectsForSpec(near.length > 0 ? near : this.fresh, remedies.locate(spec));
      this.faulty = union(this.faulty, suspects);
      // The next set will differ for this spec in any case.
      if (
        (!isLast && plan.hasEditLeft(spec, edits)) ||
        intersection(suspects, faultyBefore).length > 0
      )
        continue;
      this.suspect({
        edits: suspects,
        reason: `"${specTitle(specs[spec] ?? { name: spec })}" failed with it`,
      });
      const earlier = known.uncovered.get(spec) ?? [];
      if (failsAlone.has(spec)) known.uncovered.set(spec, [...earlier, ...suspects]);
    }
  }

  /** It fails at random, or in an order that has no spec of an edited file. */
  private isUnsteady(spec: SpecId): boolean {
    const { unrelated, plan, specs } = this.known;
    const verdict = unrelated.get(spec)?.verdict;
    if (verdict) return verdict !== 'broken';
    return plan
      .causesOf(spec)
      .some(
        ({ verdict: { verdict, culprits }, curedWith }) =>
          !curedWith &&
          verdict !== 'brittle' &&
          verdict !== 'unexplained' &&
          ![spec, ...culprits].some((each) => this.isEdited(specs[each]?.file, this.fresh)),
      );
  }

  private suspect(suspicion: Suspicion): void {
    this.faulty = union(this.faulty, suspicion.edits);
    this.known.plan.suspect(suspicion);
  }

  /** Each with the first order in which it failed. Those of single files have run first. */
  private failing(): Map<SpecId, SpecId[]> {
    const pairs = [...this.outcomes].flatMap(([{ specs }, { failed }]) =>
      failed.map((spec) => [spec, specs] as const),
    );
    return new Map(pairs.reverse());
  }

  private wanted(): SpecId[] {
    const { failures = [], foundInFiles, specs, plan } = this.known;
    const inEdited = [...foundInFiles].filter((spec) =>
      this.isEdited(specs[spec]?.file, this.edits),
    );
    return uniq([...failures, ...inEdited, ...plan.causes.map(({ verdict }) => verdict.spec)]);
  }

  private isCured(spec: SpecId): boolean {
    return difference(this.known.plan.causesOf(spec), this.cured).length === 0;
  }

  private isEdited(file: string | undefined, edits: readonly Edit[]): boolean {
    return edits.some((edit) => file !== undefined && filesReachedBy(edit).includes(file));
  }
}
