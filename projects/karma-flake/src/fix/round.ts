// Judges one set of edits on the build that has them.
import { difference, intersection, uniq } from 'lodash';
import { waitForAll } from '../hunt/trial-runner';
import type { SpecId } from '../model/report';
import { count, specTitle } from '../model/text';
import { suspectsForSpec } from './blame';
import type { Checks, GuardedOrder, OrderOutcome } from './checks';
import type { Edit } from './edits/edit';
import type { KnownFailures } from './known-failures';
import type { CauseToCure } from './plan';

/** An edit that breaks more specs of a file than this is wrong, and they are not looked into. */
const MAX_UNCOVERED = 10;

export class FixRound {
  /** The edits that no earlier round has kept. */
  readonly fresh: Edit[];
  private readonly cured: CauseToCure[] = [];
  /** The edits that cured nothing. */
  private useless: Edit[] = [];
  private readonly outcomes = new Map<GuardedOrder, OrderOutcome>();
  /** Specs that passed before and fail now, each with the order in which it does. */
  private readonly broken = new Map<SpecId, SpecId[]>();

  constructor(
    private readonly known: KnownFailures,
    private readonly checks: Checks,
    private readonly edits: Edit[],
  ) {
    this.fresh = difference(edits, known.plan.kept);
  }

  get hasPassed(): boolean {
    return this.useless.length === 0 && this.broken.size === 0;
  }

  get summary(): string {
    const causes = count(this.known.plan.causes.length, 'cause');
    return `${this.cured.length} of ${causes} cured, ${count(this.broken.size, 'new failure')}`;
  }

  async check(): Promise<void> {
    const { known, checks } = this;
    const tryCause = async (cause: CauseToCure): Promise<void> => {
      if (await checks.isCured(cause.verdict, known.styleOf(cause))) this.cured.push(cause);
    };
    await waitForAll(known.plan.causes.map(tryCause));
    this.useless = known.plan.noteCures(this.edits, this.cured);
    await this.runOrders(({ file }) => this.isEdited(file));
    // The whole suite takes longest, so it waits for a set that may be kept.
    if (this.hasPassed) await this.runOrders(({ file }) => file === undefined);
  }

  /** What has passed now has to pass in all later rounds. */
  keep(): void {
    const { known } = this;
    const failing = this.failing();
    known.plan.keep(this.edits, this.cured);
    for (const [order, outcome] of this.outcomes) known.guarded.set(order, outcome);
    known.mended = new Set(this.wanted().filter((it) => this.isCured(it) && !failing.has(it)));
  }

  /** Each spec that fails now gets an edit of its own, or costs one. The last round adds none. */
  async blame(isLast: boolean): Promise<void> {
    const { known, checks, edits, useless } = this;
    const { plan, remedies, specs } = known;
    const failsAlone = new Set<SpecId>();
    const victims = new Map<SpecId, SpecId[]>();
    const broken = [...this.broken.keys()];
    for (const [spec, order] of isLast ? [] : this.broken) {
      const inFile = broken.filter((each) => specs[each]?.file === specs[spec]?.file);
      if (inFile.length > MAX_UNCOVERED || !this.isCured(spec) || !known.mayExplain(spec)) continue;
      if (await checks.passesAlone(spec)) victims.set(spec, order);
      else failsAlone.add(spec);
    }
    await known.explainIn(victims, checks, edits);

    const suspected = broken.flatMap((spec) => {
      const suspects = suspectsForSpec(this.fresh, remedies.locate(spec));
      const hasOtherEdit = !isLast && plan.hasEditLeft(spec, edits);
      // The next set will differ for this spec in any case.
      if (hasOtherEdit || intersection(suspects, useless).length > 0) return suspects;
      plan.suspect(suspects, `"${specTitle(specs[spec] ?? { name: spec })}" failed with it`);
      const earlier = known.uncovered.get(spec) ?? [];
      if (failsAlone.has(spec)) known.uncovered.set(spec, [...earlier, ...suspects]);
      return suspects;
    });
    plan.clear(difference(this.fresh, useless, suspected));
  }

  /** A spec that still fails, though its known causes are cured, has another. */
  async explainTheRest(): Promise<void> {
    const { known } = this;
    const wanted = difference(this.wanted(), [...this.broken.keys()]);
    const open = [...this.failing()].filter(
      ([spec]) => wanted.includes(spec) && this.isCured(spec) && known.mayExplain(spec),
    );
    await known.explainIn(new Map(open), this.checks, this.edits);
  }

  private async runOrders(isMeant: (order: GuardedOrder) => boolean): Promise<void> {
    const { checks, outcomes, known } = this;
    const lostIn = (order: GuardedOrder): SpecId[] =>
      difference(known.guarded.get(order)?.passed, outcomes.get(order)?.passed ?? []);
    const orders = [...known.guarded.keys()].filter(isMeant);
    for (const [order, outcome] of await checks.runEach(orders)) outcomes.set(order, outcome);
    // One failure may be chance.
    const doubtful = orders.filter((order) => lostIn(order).length > 0);
    for (const [order, { passed }] of await checks.runEach(doubtful, 2)) {
      for (const spec of difference(lostIn(order), passed)) this.broken.set(spec, order.specs);
    }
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
    const inEdited = [...foundInFiles].filter((spec) => this.isEdited(specs[spec]?.file));
    return uniq([...failures, ...inEdited, ...plan.causes.map(({ verdict }) => verdict.spec)]);
  }

  private isCured(spec: SpecId): boolean {
    return difference(this.known.plan.causesOf(spec), this.cured).length === 0;
  }

  private isEdited(file: string | undefined): boolean {
    return this.edits.some(({ source }) => source.file === file);
  }
}
