import { clamp, difference, groupBy, isEqual, max } from 'lodash';
import type { SpecId } from '../model/report';
import { unlessItVaries } from './chance';
import { orderUpTo } from './failures';
import type { Inquiry } from './inquiry';
import { suspectsOf } from './suspects';
import { together } from './tasks';

const SMALL_SUITE_REPEATS = 16;
const DOUBTFUL_REPEATS = 10;
/** From this size on a page loads slowly, so an answer that nothing casts doubt on gets fewer. */
const LARGE_SUITE = 1000;
/** What a search among 3,000 specs may cost. A shorter one spends some of the rest on repeats. */
const TRIALS_PER_SPEC = 16;
const SPARE_REPEATS = 6;
/** An abort needs a page of its own, and often a new browser. */
const ABORT_REPEATS = 2;

/** Specs of one describe with the same culprits, which one page can test. */
export interface Group {
  inquiries: [Inquiry, ...Inquiry[]];
  order: SpecId[];
}

export function groupByCulprits(inquiries: readonly Inquiry[]): Group[] {
  const groups = groupBy(inquiries, ({ verdict, spec, lab }) =>
    JSON.stringify([
      verdict.verdict,
      verdict.files,
      verdict.order?.slice(0, -1),
      verdict.aborts ? spec : lab.suite.describeOf(spec),
    ]),
  );
  return (Object.values(groups) as Group['inquiries'][]).map((members) => ({
    inquiries: members,
    order: members[0].lab.suite.keepTogether(members.flatMap(({ verdict }) => verdict.order ?? [])),
  }));
}

/** Repeats each answer. One that does not hold turns into `nondeterministic`. */
export async function confirm(inquiries: readonly Inquiry[], repeats?: number): Promise<void> {
  const groups = groupByCulprits(inquiries.filter(isAnswered));
  await together(
    groups.map((group) => confirmGroup(group, repeats ?? max(group.inquiries.map(repeatsFor)))),
  );
}

/** A finding vouched for these answers, and undoing it then changed nothing. */
export function confirmUnproven(inquiries: readonly Inquiry[]): Promise<void> {
  const unproven = inquiries.filter(
    (inquiry) => inquiry.resistedProof && isThrifty(inquiry) && wasSuspected(inquiry),
  );
  for (const inquiry of unproven) inquiry.doubtful = true;
  return confirm(unproven);
}

function isAnswered({ verdict: { verdict, reason } }: Inquiry): boolean {
  return verdict !== 'nondeterministic' && (verdict !== 'unexplained' || reason === 'load');
}

/** Every other repeat leaves the culprits out, which exposes a coin that mostly falls one way. */
async function confirmGroup({ inquiries, order }: Group, repeats = 1): Promise<void> {
  const [{ lab, verdict }] = inquiries;
  const { aborts, culprits } = verdict;
  const failsInOrder = verdict.verdict !== 'brittle';
  const shaken = new Set<Inquiry>();
  for (let round = 0; round < repeats && inquiries.some(isAnswered); round++) {
    const isControl = round % 2 === 1 && culprits.length > 0;
    const expected = failsInOrder === isControl ? 'passed' : 'failed';
    const page = isControl ? difference(order, culprits) : order;
    const answer = aborts ? undefined : await lab.share(page);
    for (const inquiry of inquiries.filter(isAnswered)) {
      const own = difference(inquiry.verdict.order, isControl ? culprits : []);
      await unlessItVaries(inquiry, async () => {
        if (answer && !answer.shared && isEqual(page, own)) inquiry.record(own, answer.run);
        // A surprise may be the doing of the page's other specs, so it gets a page of its own.
        const held =
          (answer && inquiry.read(answer.run) === expected) ||
          inquiry.outcomeIn(await inquiry.repeat(own)) === expected;
        if (!held) shaken.add(inquiry);
        inquiry.verdict.confirmed = !shaken.has(inquiry);
      });
    }
  }
}

function repeatsFor(inquiry: Inquiry): number {
  const { failure, verdict } = inquiry;
  if (failure.aborts) return failure.aborts === 'hang' ? 1 : ABORT_REPEATS;
  if (!isLarge(inquiry)) return SMALL_SUITE_REPEATS;
  if (verdict.culprits.length === 0 || !isThrifty(inquiry)) return DOUBTFUL_REPEATS;
  return wasSuspected(inquiry) ? 1 : clamp(TRIALS_PER_SPEC - inquiry.trials, 1, SPARE_REPEATS);
}

function isThrifty(inquiry: Inquiry): boolean {
  return isLarge(inquiry) && !inquiry.doubtful && !isContradicted(inquiry);
}

function isLarge({ lab }: Inquiry): boolean {
  return lab.suite.specs.length >= LARGE_SUITE;
}

function wasSuspected({ failure, spec, verdict }: Inquiry): boolean {
  return difference(verdict.culprits, suspectsOf(failure.run, spec)).length === 0;
}

/** Whether a whole order went otherwise than the verdict predicts, and no finding says why. */
function isContradicted(inquiry: Inquiry): boolean {
  const { spec, verdict } = inquiry;
  const effect = verdict.verdict === 'victim' ? 'failed' : 'passed';
  return inquiry.runs.some((run) => {
    const outcome = inquiry.outcomeIn(run);
    if (outcome === 'unknown') return false;
    const order = orderUpTo(run, spec);
    return verdict.culprits.every((culprit) => order.includes(culprit))
      ? outcome !== effect
      : outcome === effect && suspectsOf(run, spec).length === 0;
  });
}
