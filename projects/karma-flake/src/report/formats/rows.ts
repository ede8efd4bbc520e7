import type { Finding, Report, SpecId, Verdict } from '../../model/report';
import { titleOfSpec, type SpecSummary } from '../overview';
import { place } from '../../model/text';

/** A label and its text. */
export type Row = [label: string, text: string];

const NAMED_SPECS = 3;

export function namedSpecs(report: Report, ids: readonly SpecId[]): string {
  const named = ids.slice(0, NAMED_SPECS).map((id) => {
    const where = place(report.specs[id] ?? {});
    return titleOfSpec(report, id) + (where && ` (${where})`);
  });
  const more = ids.length - named.length;
  return named.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Who, where, whom it reached and what to do. */
export function findingRows(report: Report, finding: Finding): Row[] {
  return filled([
    ['by', finding.suite ?? namedSpecs(report, finding.specs)],
    ['where', place(finding.site ?? {})],
    ['reached', namedSpecs(report, finding.affects)],
    ['evidence', finding.evidence],
    ['fix', finding.fix ?? ''],
  ]);
}

export function specRows(report: Report, { id, project, result }: SpecSummary): Row[] {
  const verdict: Verdict | undefined = report.verdicts.find(
    (each) => each.spec === id && (!project || (each.project ?? project) === project),
  );
  return filled([
    [result?.status === 'flaky' ? 'first failure' : 'failure', result?.failure ?? ''],
    ['project', project ?? ''],
    ['quarantined', result?.quarantined ?? ''],
    ['verdict', verdict?.verdict ?? ''],
    [
      verdict?.verdict === 'brittle' ? 'needs' : 'culprit',
      namedSpecs(report, verdict?.culprits ?? []),
    ],
    ['suspect', verdict ? '' : namedSpecs(report, result?.suspects ?? [])],
  ]);
}

function filled(rows: Row[]): Row[] {
  return rows.filter(([, text]) => text !== '');
}

export function isTroubled({ status }: Pick<SpecSummary, 'status'>): boolean {
  return status !== 'passed' && status !== 'skipped';
}
