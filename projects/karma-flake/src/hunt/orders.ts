import { difference, isEqual, memoize, partition, pull, uniq, uniqBy } from 'lodash';
import type { Run, SpecId } from '../model/report';
import type { Trial, TrialRun } from '../model/trial';
import { orderOf } from '../findings/failures';
import type { RunTrial } from '../model/hunt';
import type { Suite } from './suite';
import { unfoldFindings } from '../findings/fold';

/** A whole order: Jasmine's for the seed (null is the declared one), or a recorded one. */
export interface OrderPlan {
  seed: string | null;
  reversed?: boolean;
  recorded?: SpecId[];
}

/**
 * An order and its reverse put every spec before and after every other, so orders come in such
 * pairs. Later pairs change which specs stand between the two.
 */
export function planOrders(count: number, first: OrderPlan[], newSeed: () => string): OrderPlan[] {
  const plans = [...first];
  while (plans.length < count) {
    const last = plans.at(-1);
    plans.push(last && !last.reversed ? { ...last, reversed: true } : { seed: newSeed() });
  }
  return plans;
}

/** A recorded order, as far as today's build can run it. */
export interface Fitted {
  order: SpecId[];
  removed: SpecId[];
  /** The specs were regrouped since, so the order could not be kept exactly. */
  regrouped: boolean;
}

export function fitOrder(recorded: SpecId[], suite: Suite): Fitted {
  const [kept, removed] = partition(recorded, (id) => suite.get(id));
  const order = suite.keepTogether(kept);
  return { order, removed, regrouped: order.some((id, index) => id !== kept[index]) };
}

/** The recorded order, followed by the specs that the run never reached if it ended early. */
function completeOrder(run: Run, suite: Suite, declared: SpecId[]): SpecId[] {
  const { order } = fitOrder(orderOf(run), suite);
  return run.complete ? order : suite.keepTogether([...order, ...difference(declared, order)]);
}

/** The distinct orders of the runs, as far as today's build has their specs. */
export function recordedOrders(
  runs: readonly Run[],
  suite: Suite,
  declared: SpecId[],
): OrderPlan[] {
  const plans = runs
    .map((run) => ({ seed: run.seed, recorded: completeOrder(run, suite, declared) }))
    .filter(({ recorded }) => recorded.length > 0);
  return uniqBy(plans, ({ recorded }) => String(recorded));
}

/** Runs whole orders. */
export class Orders {
  /** Runs of the very same sources. */
  known: Run[] = [];

  /** The specs in the order that Jasmine gives them under the seed. */
  private readonly forSeed = memoize(async (seed: string | null): Promise<SpecId[]> =>
    seed === null ? this.declared : orderOf(await this.runTrial({ order: { seed }, dryRun: true })),
  );

  constructor(
    private readonly runTrial: RunTrial,
    readonly declared: SpecId[],
    /** Told of each spec that a page did not declare, as when its title holds the time. */
    private readonly onMissing?: (spec: SpecId) => void,
  ) {}

  /** A known run of just this order, as one of this build. None is given twice. */
  takeKnown({ seed, reversed, recorded }: OrderPlan): Run | undefined {
    const runs = new Set(this.declared);
    const listed = (recorded ?? this.declared).filter((spec) => runs.has(spec));
    const run = this.known.find((each) => {
      const order = uniq(orderOf(each).filter((spec) => runs.has(spec)));
      if (recorded || seed === null) return isEqual(order, reversed ? listed.toReversed() : listed);
      return each.seed === seed && !each.reversed && !reversed && order.length === runs.size;
    });
    if (!run?.complete || run.stress || run.resumed) return undefined;
    pull(this.known, run);
    const { results, errors, browser, timeZone, light } = run;
    const findings = unfoldFindings(run.findings).map((each) => ({ ...each, fails: undefined }));
    const startedAt = new Date().toISOString();
    return {
      seed,
      reversed,
      complete: true,
      results,
      errors,
      findings,
      browser,
      timeZone,
      light,
      startedAt,
    };
  }

  /** After an abort, the specs that it never reached get another page, and so another run. */
  async *run(plan: OrderPlan, conditions: Omit<Trial, 'order'> = {}): AsyncGenerator<TrialRun> {
    const { seed, reversed, recorded } = plan;
    const forward = recorded ?? (await this.forSeed(seed));
    let left = reversed ? forward.toReversed() : forward;
    while (left.length > 0) {
      const run = await this.runTrial({ watch: true, ...conditions, order: left });
      yield { ...run, seed, reversed };
      const notReached = difference(
        left,
        orderOf(run),
        run.results.map(({ spec }) => spec),
      );
      if (run.complete) for (const spec of notReached) this.onMissing?.(spec);
      if (!run.abort || notReached.length === left.length) return;
      left = notReached;
    }
  }
}
