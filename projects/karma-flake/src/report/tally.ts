// The counts that the terminal, the HTML, the Markdown and JUnit all show.
import { compact, countBy, without } from 'lodash';
import type { Verdict } from '../model/report';
import { count, digits } from '../model/text';
import { ANSWERS, answerOf, type Answer } from './stories';

/** Gravest first. */
export const OUTCOMES = ['failed', 'flaky', 'quarantined', 'passed', 'skipped', 'not run'] as const;

export type SpecOutcome = (typeof OUTCOMES)[number];

export interface Tally {
  specs: Record<SpecOutcome, number>;
  answers: Record<Answer, number>;
  /** Failed specs whose state is named and proven. */
  proven: number;
  /** All but those that are counted in `doubts` or `known`. */
  findings: number;
  doubts: number;
  /** Those that the baseline hides. */
  known: number;
}

const ANSWER_TEXTS: Record<Answer, (amount: number) => string> = {
  victim: (amount) => count(amount, 'victim'),
  brittle: (amount) => `${digits(amount)} brittle`,
  load: (amount) => `${digits(amount)} polluted at file load`,
  nondeterministic: (amount) => `${digits(amount)} nondeterministic`,
  broken: (amount) => `${digits(amount)} broken`,
  unexplained: (amount) => `${digits(amount)} unexplained`,
};

export function tallyOf(
  outcomes: readonly SpecOutcome[],
  verdicts: readonly Verdict[],
  findings: Pick<Tally, 'findings' | 'doubts' | 'known'>,
): Tally {
  return {
    specs: countEach(OUTCOMES, outcomes),
    answers: countEach(ANSWERS, verdicts.map(answerOf)),
    proven: verdicts.filter(({ proofs }) => proofs?.length).length,
    ...findings,
  };
}

function countEach<Key extends string>(
  keys: readonly Key[],
  items: readonly Key[],
): Record<Key, number> {
  const amounts = countBy(items);
  return Object.fromEntries(keys.map((key) => [key, amounts[key] ?? 0])) as Record<Key, number>;
}

/** Such as "2 failed, 1 flaky, 640 passed; 3 findings". */
export function totalsText(tally: Tally): string {
  const { specs } = tally;
  const parts = OUTCOMES.filter((each) => specs[each]).map(
    (each) => `${digits(specs[each])} ${each}`,
  );
  return `${parts.join(', ') || 'no specs'}; ${findingsText(tally)}`;
}

export function findingsText({ findings, doubts, known }: Tally): string {
  return compact([
    count(findings, 'finding'),
    doubts > 0 && `${digits(doubts)} more in doubt`,
    known > 0 && `${digits(known)} more in the baseline`,
  ]).join(', ');
}

/** Empty if no failure was looked into. */
export function answersText({ answers, proven }: Tally): string {
  const given = ANSWERS.filter((answer) => answers[answer] > 0);
  const total = given.reduce((sum, answer) => sum + answers[answer], 0);
  if (total === 0) return '';
  const kinds = without(given, 'unexplained')
    .map((answer) => ANSWER_TEXTS[answer](answers[answer]))
    .join(', ');
  return compact([
    `${digits(total - answers.unexplained)} of ${count(total, 'failure')} explained${kinds && `: ${kinds}`}.`,
    answers.victim + answers.brittle > 0 && `${digits(proven)} proven down to the state.`,
  ]).join(' ');
}
