import { sortBy } from 'lodash';
import { EVIDENCE } from '../model/kinds';
import { type Finding, type Result, type SpecId, hasFailed } from '../model/report';
import type { Build } from '../sources/build';
import { isInDoubt } from './causes';

/** Those that failed at least once. */
export function failedSpecs(results: readonly Result[]): Set<SpecId> {
  return new Set(results.filter(hasFailed).map(({ spec }) => spec));
}

/** Calls left on a spy matter only to a spec that counts them. */
export function isSpyCalls({ subject }: Finding): boolean {
  return subject?.endsWith(' (calls)') ?? false;
}

/** Marks the calls that pile up on a spy if no file that uses its stub looks at them. */
export function markUnasserted(finding: Finding, build: Pick<Build, 'assertedSpiesOf'>): Finding {
  const { subject = '', scope = [] } = finding;
  if (!isSpyCalls(finding) || scope.length === 0) return finding;
  const method = subject.slice(0, -' (calls)'.length).split('.').at(-1) ?? '';
  const mayAssert = (file: string): boolean => build.assertedSpiesOf(file)?.has(method) ?? true;
  return scope.some(mayAssert) ? finding : { ...finding, unasserted: true };
}

/** The baseline hides what it lists, unless that has reached a spec that failed. */
export function isHidden({ baselined, reachedFailure }: Finding): boolean {
  return baselined === true && !reachedFailure;
}

/** A finding in doubt is only counted, unless it fails the run or has reached a spec that failed. */
export function isOnlyCounted(finding: Finding, failed: ReadonlySet<SpecId>): boolean {
  return isInDoubt(finding) && !finding.fails && !finding.affects.some((spec) => failed.has(spec));
}

/** Decorators keep what they have worked out on a class's prototype, under a key that was not there. */
function isFilledOnce({ kind, subject = '', change }: Finding): boolean {
  return (
    kind === 'module' &&
    subject.includes('.prototype.') &&
    change?.from === '(none)' &&
    /^[[{]/.test(change.to)
  );
}

/** Most worth reading first: new, sure, reached a failing spec, strong evidence, wide reach. */
export function rankFindings(findings: readonly Finding[], results: readonly Result[]): Finding[] {
  const failed = failedSpecs(results);
  const shareFailed = ({ affects }: Finding): number =>
    failed.size && affects.filter((spec) => failed.has(spec)).length / Math.max(affects.length, 1);
  return sortBy(findings, [
    isHidden,
    (finding) => isOnlyCounted(finding, failed),
    (finding) => finding.brokeNothing === true,
    (finding) => isFilledOnce(finding) && shareFailed(finding) === 0,
    (finding) => finding.unasserted === true,
    (finding) => shareFailed(finding) === 0,
    (finding) => -EVIDENCE.indexOf(finding.evidence),
    isSpyCalls,
    // A leaked global reaches every later spec, failing or not; a stub reaches only its users.
    (finding) => -shareFailed(finding),
    (finding) => finding.fails !== true,
    (finding) => finding.scope === undefined,
    (finding) => -finding.specs.length,
    (finding) => finding.message,
  ]);
}
