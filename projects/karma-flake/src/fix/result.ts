// What was mended, what was not, and why.
import { compact, groupBy, sortBy, uniq } from 'lodash';
import colors from 'picocolors';
import type { SpecId, Verdict } from '../model/report';
import { count, place, printable, specTitle } from '../model/text';
import type { KnownFailures } from './known-failures';
import type { CauseToCure, Plan } from './plan';

const NAMED_SPECS = 3;

export interface FixResult {
  /** The kept edits, each with the titles of the specs that it was made for. */
  edits: { file: string; advice: string; specs: string[] }[];
  /** Of the failures that it started from, and of those that showed only in other orders. */
  mended: { asked: number; further: number };
  left: LeftFailure[];
}

export interface LeftFailure {
  title: string;
  at: string;
  reasons: string[];
  dependsOnOrder: boolean;
  isAsked: boolean;
}

const UNRELATED: Partial<Record<Verdict['verdict'], string>> = {
  broken: 'it fails alone too, so the order is not the cause',
  nondeterministic:
    'it fails now and then in one and the same order, so the order is not the cause',
};

export function resultOf(known: KnownFailures): FixResult {
  const { plan, specs, unrelated, foundInFiles, guarded, failures: asked = [], mended } = known;
  const titleOf = (spec: SpecId): string => specTitle(specs[spec] ?? { name: spec });
  const stillFailing = [...guarded]
    .filter(([{ file }]) => plan.kept.some(({ source }) => source.file === file))
    .flatMap(([, { failed }]) => failed.filter((spec) => foundInFiles.has(spec)));
  const all = uniq([...asked, ...plan.causes.map(({ verdict }) => verdict.spec), ...stillFailing]);
  const done = [...mended].filter((spec) => !unrelated.has(spec));
  const left = all
    .filter((spec) => !done.includes(spec))
    .map((spec) => {
      const verdict = unrelated.get(spec)?.verdict;
      const reasons = verdict
        ? [UNRELATED[verdict] ?? 'it did not fail again']
        : uniq(plan.causesOf(spec).flatMap((cause) => reasonsOf(cause, plan, titleOf)));
      return {
        title: titleOf(spec),
        at: place(specs[spec] ?? {}),
        reasons:
          reasons.length > 0 ? reasons : ['it still fails, for a reason that is not explained yet'],
        dependsOnOrder: !verdict,
        isAsked: asked.includes(spec),
      };
    });
  const edits = plan.kept.map((edit) => ({
    file: edit.source.file,
    advice: edit.advice,
    specs: uniq(
      plan.causes.flatMap((it) => (it.curedWith?.includes(edit) ? it.verdict.spec : [])),
    ).map(titleOf),
  }));
  const askedAndDone = done.filter((spec) => asked.includes(spec)).length;
  return { edits, left, mended: { asked: askedAndDone, further: done.length - askedAndDone } };
}

function reasonsOf(cause: CauseToCure, plan: Plan, titleOf: (spec: SpecId) => string): string[] {
  const { verdict, treatments, tried, curedWith } = cause;
  if (curedWith) return [];
  if (treatments.length === 0) {
    const who = verdict.culprits.map((spec) => `"${titleOf(spec)}"`).join(' and ');
    if (verdict.files)
      return [`code that runs as ${verdict.files.join(' and ')} loads makes it fail`];
    if (!who)
      return [
        verdict.reason === 'stopped' ? 'there was no time to explain it' : 'no culprit was found',
      ];
    const claim = verdict.verdict === 'brittle' ? `it needs ${who}` : `it fails after ${who}`;
    return compact([`${claim}, but the state behind that was not found`, verdict.note]);
  }
  return treatments.flatMap(({ edits, advice, proofs }) => {
    if (edits.length === 0) {
      const what = proofs.map(({ subject, message }) => subject ?? message).join(' and ');
      return (
        advice ??
        `no edit is known for ${what}${proofs[0]?.fix ? `. By hand: ${proofs[0].fix}` : ''}`
      );
    }
    return edits.flatMap((edit) => {
      const reason =
        plan.rejected.get(edit) ?? (tried.has(edit) ? 'it did not cure the failure' : undefined);
      const isNext = edit === edits.find((each) => !plan.rejected.has(each) && !tried.has(each));
      if (reason) return `not kept: ${edit.advice}, because ${reason}`;
      return isNext ? `not checked to the end: ${edit.advice}` : [];
    });
  });
}

export function formatFix(results: readonly FixResult[], isDryRun: boolean): string[] {
  const edits = results.flatMap((result) => result.edits);
  const left = results.flatMap((result) => result.left);
  const editLines = Object.entries(groupBy(edits, 'file')).flatMap(([file, inFile]) => [
    `${colors.green('✔')} ${printable(file)}`,
    ...inFile.flatMap(({ advice, specs }) => [
      `    ${printable(advice)}`,
      ...firstOf(specs).map((title) => colors.dim(`      mends ${printable(title)}`)),
    ]),
  ]);
  const groups = Object.values(groupBy(left, ({ reasons }) => String(reasons)));
  const leftLines = sortBy(groups, ([first]) => !first?.dependsOnOrder).flatMap((group) => [
    ...firstOf(group.map(({ title, at }) => `${title}  ${at}`)).map(
      (line) => `${colors.red('✖')} ${printable(line)}`,
    ),
    ...(group[0]?.reasons ?? []).map((reason) => `    ${printable(reason)}`),
  ]);
  return [editLines, leftLines, [tallyOf(results, isDryRun)]]
    .filter((lines) => lines.length > 0)
    .flatMap((lines) => ['', ...lines]);
}

function firstOf(lines: string[]): string[] {
  const more = lines.length - NAMED_SPECS;
  return more > 1 ? [...lines.slice(0, NAMED_SPECS), `${more} more specs`] : lines;
}

function tallyOf(results: readonly FixResult[], isDryRun: boolean): string {
  const sum = (of: (result: FixResult) => number): number =>
    results.reduce((all, it) => all + of(it), 0);
  const edits = results.flatMap((result) => result.edits);
  const open = results.flatMap(({ left }) => left.filter(({ dependsOnOrder }) => dependsOnOrder));
  const [asked, further] = [sum(({ mended }) => mended.asked), sum(({ mended }) => mended.further)];
  if (asked + further + open.length === 0)
    return 'No spec fails because of the order. No file was changed.';
  const total = asked + open.filter(({ isAsked }) => isAsked).length;
  const others = further + open.filter(({ isAsked }) => !isAsked).length;
  const files = count(uniq(edits.map(({ file }) => file)).length, 'file');
  return compact([
    `${isDryRun ? 'The patch mends' : 'Mended'} ${asked} of ${count(total, 'order-dependent failure')}`,
    others > 0 && `, and ${further} of ${others} more that showed in other orders`,
    edits.length > 0 ? `, with ${count(edits.length, 'edit')} in ${files}.` : '.',
    (isDryRun || edits.length === 0) && ' No file was changed.',
  ]).join('');
}
