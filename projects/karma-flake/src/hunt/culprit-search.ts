import { difference, intersection, sortBy, uniqBy } from 'lodash';
import type { Run, SpecId } from '../model/report';
import { isLate, orderUpTo, suspectsOf } from '../findings/failures';
import type { FailureSearch } from './failure-search';
import { bisect, minimise, type Holds } from './minimise';
import { sweep } from './sweep';
import { oneAtATime } from './tasks';
import type { Outcome } from '../model/hunt';

const MAX_CULPRITS = 6;
const MAX_KNOWN_TRIED = 3;

/** An order that gave the spec another outcome than it has alone. */
export interface Lead {
  before: SpecId[];
  outcome: Outcome;
  /** The whole run that it is from, whose findings name suspects. */
  run?: Run;
}

/** Finds the smallest set of earlier specs that decides a spec's outcome. */
export class CulpritSearch {
  private readonly solved: { inquiry: FailureSearch; outcome: Outcome; culprits: SpecId[] }[] = [];
  /** Wide searches cannot share pages. One at a time, each can use what the last one found. */
  private readonly inTurn = oneAtATime();

  /** Undefined when no small set was found. */
  async find(inquiry: FailureSearch, lead: Lead): Promise<SpecId[] | undefined> {
    const culprits =
      (await this.amongSuspects(inquiry, lead)) ??
      (await this.inOwnDescribe(inquiry, lead)) ??
      (await this.inTurn(() => this.inTheRest(inquiry, lead)));
    if (culprits) this.solved.unshift({ inquiry, outcome: lead.outcome, culprits });
    return culprits;
  }

  private async amongSuspects(inquiry: FailureSearch, lead: Lead): Promise<SpecId[] | undefined> {
    const suspects = lead.run ? suspectsOf(lead.run, inquiry.spec) : [];
    const known = this.knownCulprits(inquiry, lead);
    const knownSuspects = known.filter((set) => intersection(set, suspects).length > 0);
    const sets = [...knownSuspects.slice(0, 1), suspects.slice(-1), ...known, suspects];
    for (const set of uniqBy(sets, String).filter(({ length }) => length > 0)) {
      inquiry.tries('suspects');
      const culprits = await within(set, inquiry, lead);
      if (culprits) return culprits;
    }
    return undefined;
  }

  private async inOwnDescribe(inquiry: FailureSearch, lead: Lead): Promise<SpecId[] | undefined> {
    const relatives = intersection(lead.before, inquiry.lab.suite.relativesOf(inquiry.spec));
    if (relatives.length === 0) return undefined;
    inquiry.tries('describe');
    const culprits = await within(relatives, inquiry, lead);
    // A shared page may have hidden the effect, and the search that comes next is costly.
    if (culprits || !(await exactly(inquiry, lead)(relatives))) return culprits;
    return carefully(inquiry, lead);
  }

  private async inTheRest(inquiry: FailureSearch, lead: Lead): Promise<SpecId[] | undefined> {
    // A file that sways the spec as it loads would make this long search pointless.
    if (inquiry.isLean && (await inquiry.observe([inquiry.spec], false)) === lead.outcome) {
      return undefined;
    }
    inquiry.tries('rest');
    const holds = exactly(inquiry, lead);
    for (const set of this.knownCulprits(inquiry, lead)) {
      if (await holds(set)) return minimise(set, holds);
    }
    const rest = difference(lead.before, inquiry.lab.suite.relativesOf(inquiry.spec));
    const single = await bisect((await sweep(inquiry, rest, lead.outcome)) ?? rest, holds);
    if (await holds(single)) return single;
    return carefully(inquiry, lead);
  }

  /** Culprits of specs in the same describe or with the same failure, likeliest first. */
  private knownCulprits({ spec, failure, lab }: FailureSearch, lead: Lead): SpecId[][] {
    const differs = (other: FailureSearch): boolean => other.failure.message !== failure.message;
    const similar = this.solved.filter(
      ({ inquiry, outcome, culprits }) =>
        outcome === lead.outcome &&
        difference(culprits, lead.before).length === 0 &&
        (!differs(inquiry) || lab.suite.describeOf(inquiry.spec) === lab.suite.describeOf(spec)),
    );
    const sets = sortBy(similar, ({ inquiry }) => differs(inquiry)).map(({ culprits }) =>
      intersection(lead.before, culprits),
    );
    return uniqBy(sets, String).slice(0, MAX_KNOWN_TRIED);
  }
}

/**
 * Work that throws after its spec hits whichever spec runs at that moment. The specs between the
 * two only pass the time: they stay in the order, and are no culprits.
 */
export async function findLateCulprit(
  inquiry: FailureSearch,
): Promise<{ culprits: SpecId[]; order: SpecId[] } | undefined> {
  const { spec, failure } = inquiry;
  const owner = suspectsOf(failure.run, spec, isLate).at(-1);
  if (owner === undefined) return undefined;
  inquiry.tries('suspects');
  const whole = orderUpTo(failure.run, spec);
  for (const order of [[owner, spec], whole.slice(whole.indexOf(owner))]) {
    if ((await inquiry.observe(order)) !== 'failed') continue;
    if ((await inquiry.observe(order.slice(1))) === 'passed') return { culprits: [owner], order };
  }
  // Timing decides; a repeat may show that before a long search is spent on it.
  await inquiry.repeat(whole);
  return undefined;
}

/** Shared pages narrow the set down; only a page of its own can settle the answer. */
async function within(
  set: SpecId[],
  inquiry: FailureSearch,
  lead: Lead,
): Promise<SpecId[] | undefined> {
  const holds = exactly(inquiry, lead);
  const seems: Holds<SpecId> = async (subset) =>
    (await inquiry.glance([...subset, inquiry.spec])) === lead.outcome;
  if (!(await seems(set))) return undefined;
  const single = await bisect(set, seems);
  if (await holds(single)) return single;
  return (await holds(set)) ? carefully(inquiry, lead) : undefined;
}

/** No single spec is enough: either several are needed, or chance misled the bisection. */
async function carefully(inquiry: FailureSearch, lead: Lead): Promise<SpecId[] | undefined> {
  const order = inquiry.shortest(lead.outcome) ?? [...lead.before, inquiry.spec];
  inquiry.doubtful = true;
  inquiry.tries('repeat');
  if (inquiry.outcomeIn(await inquiry.repeat(order)) !== lead.outcome) return undefined;
  return minimise(order.slice(0, -1), exactly(inquiry, lead), MAX_CULPRITS);
}

function exactly(inquiry: FailureSearch, { outcome }: Lead): Holds<SpecId> {
  return async (subset) => (await inquiry.observe([...subset, inquiry.spec])) === outcome;
}
