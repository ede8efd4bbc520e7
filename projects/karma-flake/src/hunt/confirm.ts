import { chunk, difference, groupBy, isEqual, max, min, range } from 'lodash';
import type { SpecId, Verdict } from '../model/report';
import { unlessItVaries } from './chance';
import type { FailureSearch } from './failure-search';
import { together } from './tasks';
import type { Outcome } from '../model/hunt';

/** Specs of one describe with the same culprits, which one page can test. */
export interface CulpritGroup {
  inquiries: [FailureSearch, ...FailureSearch[]];
  order: SpecId[];
}

export function groupByCulprits(inquiries: readonly FailureSearch[]): CulpritGroup[] {
  const groups = groupBy(inquiries, ({ verdict, spec, lab, isLean }) =>
    JSON.stringify([
      isLean,
      verdict.verdict,
      verdict.files,
      verdict.order?.slice(0, -1),
      verdict.aborts ? spec : lab.suite.describeOf(spec),
    ]),
  );
  return (Object.values(groups) as CulpritGroup['inquiries'][]).map((members) => ({
    inquiries: members,
    order: members[0].lab.suite.keepTogether(members.flatMap(({ verdict }) => verdict.order ?? [])),
  }));
}

/** How many repeats an answer should have had in all. */
export type Repeats = (inquiry: FailureSearch) => number;

/** Repeats each answer. One that does not hold turns into `nondeterministic`, or is unconfirmed. */
export async function confirm(
  inquiries: readonly FailureSearch[],
  repeatsFor: Repeats,
): Promise<void> {
  const open = inquiries.filter((each) => isAnswered(each) && each.repeats < repeatsFor(each));
  await together(
    groupByCulprits(open).map((group) => confirmGroup(group, max(group.inquiries.map(repeatsFor)))),
  );
}

function isAnswered({ verdict: { verdict, reason } }: FailureSearch): boolean {
  return verdict !== 'nondeterministic' && (verdict !== 'unexplained' || reason === 'load');
}

/** One repeat: the verdict's order without some of its culprits, or with all of them. */
interface Round {
  without: SpecId[];
  lean: boolean;
}

async function confirmGroup(group: CulpritGroup, repeats = 1): Promise<void> {
  const { needed, further } = roundsOf(group, repeats);
  let standing: FailureSearch[] = group.inquiries;
  for (const [done, round] of [...needed, ...further].entries()) {
    const shaken = await repeatRound(round, standing, group.order);
    for (const inquiry of standing) inquiry.repeats++;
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
function roundsOf(
  { inquiries }: CulpritGroup,
  repeats: number,
): Record<'needed' | 'further', Round[]> {
  const [{ isLean, verdict }] = inquiries;
  const { culprits } = verdict;
  const hasHeld = (without: SpecId[]): boolean =>
    inquiries.every((inquiry) => {
      const tally = inquiry.tallyOf(difference(inquiry.verdict.order, without), false);
      return tally?.outcomes[0] === outcomeWithout(without, verdict);
    });
  const controls = culprits.length > 1 ? [culprits, ...chunk(culprits)] : chunk(culprits);
  const open = isLean ? controls.filter((without) => !hasHeld(without)) : [];
  const done = min(inquiries.map((inquiry) => inquiry.repeats)) ?? 0;
  const needed = (done > 0 ? [] : [[], ...open]).map((without) => ({ without, lean: false }));
  const further = range(Math.min(done + needed.length, repeats), repeats).map((round) => ({
    without: round % 2 === 1 ? culprits : [],
    lean: isLean,
  }));
  return { needed, further };
}

/** Returns the inquiries whose answer did not hold. */
async function repeatRound(
  { without, lean }: Round,
  inquiries: readonly FailureSearch[],
  order: SpecId[],
): Promise<FailureSearch[]> {
  const [{ lab, verdict }] = inquiries as CulpritGroup['inquiries'];
  const expected = outcomeWithout(without, verdict);
  const page = difference(order, without);
  const shares = !verdict.aborts && inquiries.some(({ needsOwnPage }) => !needsOwnPage);
  const answer = shares ? await lab.share(page, lean) : undefined;
  const shaken: FailureSearch[] = [];
  for (const inquiry of inquiries) {
    const own = difference(inquiry.verdict.order, without);
    await unlessItVaries(inquiry, async () => {
      if (answer && !answer.shared && isEqual(page, own)) inquiry.record(own, answer.run, lean);
      // A surprise may be the doing of the page's other specs, so it gets a page of its own.
      inquiry.needsOwnPage ||= !answer || inquiry.read(answer.run) !== expected;
      if (!inquiry.needsOwnPage) return;
      if (inquiry.outcomeIn(await inquiry.repeat(own, { lean })) !== expected) shaken.push(inquiry);
    });
  }
  return shaken;
}

function outcomeWithout(culprits: SpecId[], { verdict }: Verdict): Outcome {
  return (verdict === 'brittle') === culprits.length > 0 ? 'failed' : 'passed';
}
