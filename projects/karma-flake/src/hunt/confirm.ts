import { chunk, clamp, difference, groupBy, isEqual, max, range } from 'lodash';
import type { SpecId, Verdict } from '../model/report';
import { unlessItVaries } from './chance';
import { orderUpTo } from './failures';
import type { Inquiry } from './inquiry';
import { suspectsOf } from './suspects';
import { together } from './tasks';
import type { Outcome } from './types';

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
  const groups = groupBy(inquiries, ({ verdict, spec, lab, isLean }) =>
    JSON.stringify([
      isLean,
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

/** One repeat: the verdict's order without some of its culprits, or with all of them. */
interface Round {
  without: SpecId[];
  lean: boolean;
}

async function confirmGroup(group: Group, repeats = 1): Promise<void> {
  const { needed, further } = roundsOf(group, repeats);
  let standing: Inquiry[] = group.inquiries;
  for (const [done, round] of [...needed, ...further].entries()) {
    const shaken = await repeatRound(round, standing, group.order);
    for (const inquiry of shaken) inquiry.verdict.confirmed = false;
    standing = difference(standing, shaken).filter(isAnswered);
    if (standing.length === 0) return;
    for (const { verdict } of standing) verdict.confirmed ||= done + 1 >= needed.length;
  }
}

/**
 * An answer from lean pages first has to hold with all files loaded, each culprit being needed.
 * Then every other repeat leaves the culprits out, which exposes a coin that mostly falls one way.
 */
function roundsOf({ inquiries }: Group, repeats: number): Record<'needed' | 'further', Round[]> {
  const [{ isLean, verdict }] = inquiries;
  const { culprits } = verdict;
  const hasHeld = (without: SpecId[]): boolean =>
    inquiries.every((inquiry) => {
      const tally = inquiry.tallyOf(difference(inquiry.verdict.order, without), false);
      return tally?.outcomes[0] === outcomeWithout(without, verdict);
    });
  const controls = culprits.length > 1 ? [culprits, ...chunk(culprits)] : chunk(culprits);
  const open = isLean ? controls.filter((without) => !hasHeld(without)) : [];
  const needed = [[], ...open].map((without) => ({ without, lean: false }));
  const further = range(Math.min(needed.length, repeats), repeats).map((round) => ({
    without: round % 2 === 1 ? culprits : [],
    lean: isLean,
  }));
  return { needed, further };
}

/** Returns the inquiries whose answer did not hold. */
async function repeatRound(
  { without, lean }: Round,
  inquiries: readonly Inquiry[],
  order: SpecId[],
): Promise<Inquiry[]> {
  const [{ lab, verdict }] = inquiries as Group['inquiries'];
  const expected = outcomeWithout(without, verdict);
  const page = difference(order, without);
  const answer = verdict.aborts ? undefined : await lab.share(page, lean);
  const shaken: Inquiry[] = [];
  for (const inquiry of inquiries) {
    const own = difference(inquiry.verdict.order, without);
    await unlessItVaries(inquiry, async () => {
      if (answer && !answer.shared && isEqual(page, own)) inquiry.record(own, answer.run, lean);
      // A surprise may be the doing of the page's other specs, so it gets a page of its own.
      const held =
        (answer && inquiry.read(answer.run) === expected) ||
        inquiry.outcomeIn(await inquiry.repeat(own, { lean })) === expected;
      if (!held) shaken.push(inquiry);
    });
  }
  return shaken;
}

function outcomeWithout(culprits: SpecId[], { verdict }: Verdict): Outcome {
  return (verdict === 'brittle') === culprits.length > 0 ? 'failed' : 'passed';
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
