import { sortBy } from 'lodash';
import { EVIDENCE } from '../model/kinds';
import { type Finding, type Result, type SpecId, hasFailed } from '../model/report';

/** Those that failed at least once. */
export function failedSpecs(results: readonly Result[]): Set<SpecId> {
  return new Set(results.filter(hasFailed).map(({ spec }) => spec));
}

/** Calls left on a spy matter only to a spec that counts them. */
export function isSpyCalls({ subject }: Finding): boolean {
  return subject?.endsWith(' (calls)') ?? false;
}

/** The baseline hides what it lists, unless that has reached a spec that failed. */
export function isHidden({ baselined, reachedFailure }: Finding): boolean {
  return baselined === true && !reachedFailure;
}

/** Most worth reading first: new, reached a failing spec, strong evidence, wide reach. */
export function rankFindings(findings: readonly Finding[], results: readonly Result[]): Finding[] {
  const failed = failedSpecs(results);
  const shareFailed = ({ affects }: Finding): number =>
    affects.filter((spec) => failed.has(spec)).length / Math.max(affects.length, 1);
  return sortBy(findings, [
    isHidden,
    (finding) => finding.unasserted === true,
    (finding) => !finding.affects.some((spec) => failed.has(spec)),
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
