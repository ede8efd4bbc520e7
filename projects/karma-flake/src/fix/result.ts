// What was mended, what was not, and why.
import {
  compact,
  filter,
  groupBy,
  map,
  partition,
  reject,
  some,
  sortBy,
  sumBy,
  uniq,
} from 'lodash';
import colors from 'picocolors';
import { isFinal } from '../model/hunt';
import type { SpecId, Verdict } from '../model/report';
import { count, place, printable, shortList, specTitle } from '../model/text';
import { accidentText } from './doubts';
import type { KnownFailures } from './known-failures';
import type { CauseToCure, Plan } from './plan';

const LISTED_SPECS = 4;

export interface FixResult {
  /** The kept edits, each with the titles of the specs that it was made for. */
  edits: { file: string; advice: string; specs: string[] }[];
  /** Of the failures that it started from, and of those that showed only in other orders. */
  mended: { asked: number; further: number };
  left: LeftFailure[];
  ordersTried: number;
  /** False if it was stopped before it had run all the orders that it meant to. */
  hasTriedAllOrders: boolean;
  isWholeSuite: boolean;
}

export interface LeftFailure {
  title: string;
  at: string;
  reasons: string[];
  dependsOnOrder: 'yes' | 'not sure' | 'no';
  isAsked: boolean;
}

const MARKS = { yes: colors.red('✖'), 'not sure': colors.yellow('?'), no: '•' };

const UNRELATED: Partial<Record<Verdict['verdict'], string>> = {
  broken: 'it fails alone too, so the order is not the cause',
  nondeterministic:
    'it fails now and then in one and the same order, so the order is not the cause',
};

export function resultOf(known: KnownFailures): FixResult {
  const { plan, specs, unrelated, foundInFiles, guarded, notRun, mended } = known;
  const { failures: asked = [], ordersTried, hasTriedAllOrders, isWholeSuite } = known;
  const stillFailing = [...guarded]
    .filter(([{ file }]) => plan.kept.some(({ source }) => source.file === file))
    .flatMap(([, { failed }]) => failed.filter((spec) => foundInFiles.has(spec)));
  const explained = plan.causes.map(({ verdict }) => verdict.spec);
  const needsApp = (spec: SpecId): boolean =>
    plan.causesOf(spec).some(({ curedWith }) => some(curedWith, 'isForApp'));
  const done = [...mended].filter((spec) => !unrelated.has(spec) && !needsApp(spec));
  const left = uniq([...asked, ...explained, ...stillFailing, ...notRun])
    .filter((spec) => !done.includes(spec))
    .map((spec): LeftFailure => ({
      title: titleOf(spec, known),
      at: place(specs[spec] ?? {}),
      reasons: whyLeft(spec, known),
      dependsOnOrder: known.orderDependent.has(spec)
        ? 'yes'
        : unrelated.has(spec)
          ? 'no'
          : 'not sure',
      isAsked: asked.includes(spec),
    }));
  const edits = reject(plan.kept, 'isForApp').map((edit) => ({
    file: edit.source.file,
    advice: edit.advice,
    specs: uniq(
      plan.causes.flatMap((it) => (it.curedWith?.includes(edit) ? it.verdict.spec : [])),
    ).map((spec) => titleOf(spec, known)),
  }));
  const askedAndDone = done.filter((spec) => asked.includes(spec)).length;
  const counts = { asked: askedAndDone, further: done.length - askedAndDone };
  return { edits, left, mended: counts, ordersTried, hasTriedAllOrders, isWholeSuite };
}

/** Whether it has shown that no failure is left that depends on the order. */
export function isClear({ left, hasTriedAllOrders }: FixResult): boolean {
  return hasTriedAllOrders && left.every(({ dependsOnOrder }) => dependsOnOrder === 'no');
}

function titleOf(spec: SpecId, { specs }: KnownFailures): string {
  return specTitle(specs[spec] ?? { name: spec });
}

function whyLeft(spec: SpecId, known: KnownFailures): string[] {
  const unrelated = known.unrelated.get(spec);
  const reasons = uniq([
    ...known.plan.causesOf(spec).flatMap((cause) => reasonsOf(cause, known)),
    ...(unrelated ? [UNRELATED[unrelated.verdict] ?? 'it did not fail again'] : []),
  ]);
  if (reasons.length > 0) return reasons;
  return known.notRun.includes(spec)
    ? ['it did not run: it is skipped, left out or renamed, or its title changes']
    : ['it still fails, and the search for an edit has not ended'];
}

function reasonsOf(cause: CauseToCure, known: KnownFailures): string[] {
  const { remedies } = known;
  const { verdict, treatments, cures, curedWith } = cause;
  const { spec, culprits, files, note } = verdict;
  const accident = known.accidentOf(spec);
  if (accident) return [`likely a bug in the spec: when it runs alone, ${accidentText(accident)}`];
  if (curedWith)
    return filter(curedWith, 'isForApp')
      .slice(0, 1)
      .map(
        ({ advice }) =>
          `only a change to the app cures it: ${advice}. That is checked, and not applied`,
      );
  const edited = verdict.verdict === 'victim' ? culprits : [...culprits, spec];
  const [notLocated] = compact(edited.map((each) => remedies.whyNotLocated(each)));
  const attempts = attemptsAt(cause, known.plan);
  if (treatments.length === 0) {
    if (!isFinal(verdict)) return ['the search for its cause was cut short. Give fix more time'];
    if (files) return [`code that runs as ${files.join(' and ')} loads makes it fail`, ...attempts];
    if (culprits.length === 0) return ['no culprit was found'];
    const who = culprits.map((each) => `"${titleOf(each, known)}"`).join(' and ');
    const claim = verdict.verdict === 'brittle' ? `it needs ${who}` : `it fails after ${who}`;
    return compact([
      `${claim}, but the state behind that was not found`,
      note,
      notLocated,
      ...attempts,
    ]);
  }
  const untreated = treatments.filter(({ edits }) => edits.every(({ isGuess }) => isGuess));
  const hasWorked = cures.some((cure) => cure.some((edit) => known.plan.rejected.has(edit)));
  const advised = (hasWorked ? [] : untreated).flatMap(({ advice, proofs }) => {
    const what = proofs.map(({ subject, message }) => subject ?? message).join(' and ');
    const byHand = proofs[0]?.fix ? `. By hand: ${proofs[0].fix}` : '';
    return compact([advice ?? `no edit is known for ${what}${byHand}`, notLocated]);
  });
  return [...advised, ...attempts];
}

/** What became of each cure. Guesses that did not work are only counted. */
function attemptsAt(cause: CauseToCure, plan: Plan): string[] {
  const [guesses, others] = partition(
    cause.cures,
    (cure) => some(cure, 'isGuess') && !cause.screened.has(cure),
  );
  const useless = guesses.filter((cure) => cause.tried.has(cure)).length;
  const [next] = plan.openCures(cause);
  const lines = others.map((cure) => {
    const advice = uniq(map(cure, 'advice')).join(', and ');
    const { reason, isDoubt } = compact(cure.map((edit) => plan.rejected.get(edit)))[0] ?? {};
    if (isDoubt) return `in doubt, for you to decide: ${advice}. But ${reason}`;
    if (reason ?? cause.tried.has(cure))
      return `not kept: ${advice}, because ${reason ?? 'it did not cure the failure'}`;
    return cure === next && `not checked to the end: ${advice}`;
  });
  return compact([...lines, useless > 0 && `tried in vain: ${count(useless, 'other edit')}`]);
}

/** A result is undefined for a project that was stopped before it was known what fails. */
export function formatFix(all: readonly (FixResult | undefined)[], isDryRun: boolean): string[] {
  const results = compact(all);
  if (results.length === 0) return [];
  const edits = results.flatMap((result) => result.edits);
  const left = results.flatMap((result) => result.left);
  const editLines = Object.entries(groupBy(edits, 'file')).flatMap(([file, inFile]) => [
    `${colors.green('✔')} ${printable(file)}`,
    ...inFile.flatMap(({ advice, specs }) => [
      `    ${printable(advice)}`,
      ...firstOf(specs).map((title) => colors.dim(`      mends ${printable(title)}`)),
    ]),
  ]);
  const ranked = sortBy(left, ({ dependsOnOrder }) => Object.keys(MARKS).indexOf(dependsOnOrder));
  const groups = groupBy(ranked, ({ dependsOnOrder, reasons }) => [dependsOnOrder, reasons].join());
  const leftLines = Object.values(groups).flatMap((group) => {
    const { dependsOnOrder, reasons } = group[0] as LeftFailure;
    return [
      ...firstOf(group.map(({ title, at }) => `${title}  ${at}`)).map(
        (line) => `${MARKS[dependsOnOrder]} ${printable(line)}`,
      ),
      ...reasons.map((reason) => `    ${printable(reason)}`),
    ];
  });
  const unsure = left.filter(({ dependsOnOrder }) => dependsOnOrder === 'not sure').length;
  const isCutShort = !all.every((result) => result?.hasTriedAllOrders);
  const orders = count(sumBy(results, 'ordersTried'), 'order');
  const found = compact([
    mendedText(results, isDryRun),
    unsure > 0 && `Not sure whether the order breaks ${count(unsure, 'spec')}.`,
    isCutShort && 'The search did not end, so there may be more.',
  ]);
  const tally = compact([
    found.join(' ') || `No spec fails because of the order, in ${orders} tried.`,
    (isDryRun || edits.length === 0) && 'No file was changed.',
  ]);
  const rest = results.every(({ isWholeSuite }) => isWholeSuite)
    ? []
    : [
        'Other parts of the suite may depend on the order too. To find and mend all: npx karma-flake fix --all',
      ];
  return [editLines, leftLines, [tally.join(' '), ...rest]]
    .filter((lines) => lines.length > 0)
    .flatMap((lines) => ['', ...lines]);
}

function firstOf(lines: string[]): string[] {
  return shortList(lines, LISTED_SPECS, (rest) => `${rest} more specs`);
}

/** Undefined if no failure was shown to depend on the order. */
function mendedText(results: readonly FixResult[], isDryRun: boolean): string | undefined {
  const edits = results.flatMap((result) => result.edits);
  const open = results.flatMap(({ left }) => left.filter((it) => it.dependsOnOrder === 'yes'));
  const asked = sumBy(results, ({ mended }) => mended.asked);
  const further = sumBy(results, ({ mended }) => mended.further);
  if (asked + further + open.length === 0) return undefined;
  const total = asked + open.filter(({ isAsked }) => isAsked).length;
  const others = further + open.filter(({ isAsked }) => !isAsked).length;
  const files = count(uniq(edits.map(({ file }) => file)).length, 'file');
  return compact([
    `${isDryRun ? 'The patch mends' : 'Mended'} ${asked} of ${count(total, 'order-dependent failure')}`,
    others > 0 && `, and ${further} of ${others} more that showed in other orders`,
    edits.length > 0 ? `, with ${count(edits.length, 'edit')} in ${files}.` : '.',
  ]).join('');
}
