// Printed fixes: the first edit that `karma-flake fix` would try, in words and as a diff.
import { attempt, compact, groupBy, isError, uniqBy } from 'lodash';
import { storedFingerprint } from '../findings/fingerprint';
import { unfoldFindings } from '../findings/fold';
import { isHidden } from '../findings/ranking';
import type { Dialect } from '../model/dialect';
import type { Finding, Report, Verdict } from '../model/report';
import { maskSecrets } from '../model/secrets';
import { keyOfEdit, type Edit, type Remedy } from './edits/edit';
import { render } from './edits/render';
import { unifiedDiff } from './files/lines';
import { ProjectFiles } from './files/project-files';
import { Remedies } from './remedies';

/**
 * Makes the fixes of the verdicts and the findings specific to the user's source. Where that cannot
 * be read, they stay as they are. Each file takes time to parse, so `only` can name the findings.
 */
export function withAdvice(
  report: Report,
  folder: string,
  only?: readonly Finding[],
  dialectOf?: (file: string) => Dialect,
): Report {
  if (only?.length === 0 && report.verdicts.length === 0) return report;
  const wanted = only && new Set(only.map(keyOf));
  const remedies = new Remedies(report.specs, new ProjectFiles(folder, dialectOf).source);
  const findings = unfoldFindings(report.runs.flatMap((run) => run.findings));
  const advise = (finding: Finding): Finding => {
    if (isHidden(finding) || wanted?.has(keyOf(finding)) === false) return finding;
    // A sum of findings from many places has a fix for them all.
    if (finding.parts && finding.stub === undefined && !finding.variable) return finding;
    return withFix(finding, remedies.forFinding(finding, findings));
  };

  const explain = (verdict: Verdict): Verdict => {
    const treatments = remedies.forVerdict(verdict, findings);
    const proofs = verdict.proofs?.map((proof) =>
      withFix(
        proof,
        treatments.find((each) => each.proofs.includes(proof)),
      ),
    );
    const edits = compact(treatments.map(likeliestEdit));
    const [late] = proofs ? [] : treatments;
    const fix = late?.proofs[0]
      ? withFix(late.proofs[0], late).fix
      : verdict.files && late && (likeliestEdit(late)?.advice ?? late.advice);
    return { ...verdict, proofs, fix, patch: patchOf(uniqBy(edits, keyOfEdit)) || undefined };
  };
  return {
    ...report,
    runs: report.runs.map((run) => ({ ...run, findings: run.findings.map(orAsItIs(advise)) })),
    verdicts: report.verdicts.map(orAsItIs(explain)),
  };
}

/** The same for a finding's merged and masked copies. */
function keyOf(finding: Finding): string {
  return `${finding.specs[0]} ${storedFingerprint(finding)}`;
}

/** Source that the edits were not made for must not cost the user the result of a run. */
function orAsItIs<T>(improve: (item: T) => T): (item: T) => T {
  return (item) => {
    const improved = attempt(improve, item);
    return isError(improved) ? item : improved;
  };
}

/** Neither a guess nor an edit in doubt is advice. */
function likeliestEdit({ edits }: Remedy): Edit | undefined {
  return edits.find(({ isGuess, doubt }) => !isGuess && !doubt);
}

function withFix(finding: Finding, remedy: Remedy | undefined): Finding {
  const advice = remedy && (likeliestEdit(remedy)?.advice ?? remedy.advice);
  return advice ? { ...finding, fix: maskSecrets(advice) } : finding;
}

function patchOf(edits: Edit[]): string {
  const diffs = Object.values(groupBy(edits, ({ source }) => source.file)).map((inFile) => {
    const { source } = inFile[0] as Edit;
    return unifiedDiff(source.file, source.text, render(source, inFile) ?? source.text);
  });
  return diffs.join('');
}
