import { compact } from 'lodash';
import { isInDoubt } from '../../findings/causes';
import type { Finding, Report, SpecId, Verdict } from '../../model/report';
import { count, place } from '../../model/text';
import { mayReachMore, titleOfSpec, type Overview, type SpecSummary } from '../overview';
import {
  claimOf,
  evidenceRows,
  fixesOf,
  isLeftOver,
  lineOf,
  plainVoice,
  type Story,
} from '../stories';

/** A label and its text. */
export type Row = [label: string, text: string];

const NAMED_SPECS = 3;

export function namedSpecs(report: Report, ids: readonly SpecId[], total = ids.length): string {
  const named = ids.slice(0, NAMED_SPECS).map((id) => {
    const where = place(report.specs[id] ?? {});
    return titleOfSpec(report, id) + (where && ` (${where})`);
  });
  const more = total - named.length;
  if (more === 0) return named.join(', ');
  return named.length > 0 ? `${named.join(', ')} and ${more} more` : count(more, 'spec');
}

/** Who, where, whom it reached and what to do. A failed spec is named only in its own story. */
export function findingRows({ report, reachOf, failed }: Overview, finding: Finding): Row[] {
  const { suite, specs, site, evidence, fix = '' } = finding;
  const reached = reachOf(finding);
  const passing = reached.filter((spec) => !failed.has(spec));
  return filled([
    ['by', suite ?? namedSpecs(report, specs)],
    ['where', place(site ?? (suite === undefined ? {} : lineOf(report, specs[0] ?? '', suite)))],
    [
      'reached',
      (mayReachMore(finding) ? 'at least ' : '') + namedSpecs(report, passing, reached.length),
    ],
    ['evidence', isInDoubt(finding) ? `${evidence}, in doubt` : evidence],
    ['fix', fix],
  ]);
}

/** Those that did not pass, and that have no verdict or one that is still open. */
export function untoldSpecs(
  overview: Overview,
  isOpen: (verdict: Verdict) => boolean = isLeftOver,
): SpecSummary[] {
  return overview.specs.filter(isTroubled).filter((spec) => {
    const story = overview.storyOf(spec);
    return !story || isOpen(story.lead);
  });
}

export function storyRows(report: Report, story: Story): Row[] {
  const voice = plainVoice((id) => titleOfSpec(report, id));
  return [
    ['verdict', claimOf(story, voice)],
    ...evidenceRows(story, report, voice).map(({ label, text, aside }): Row => [
      label,
      compact([text, aside]).join(', '),
    ]),
    ...fixesOf(story).map((fix): Row => ['fix', fix]),
  ];
}

export function specRows(overview: Overview, spec: SpecSummary): Row[] {
  const { project, result } = spec;
  const story = overview.storyOf(spec);
  return filled([
    [result?.status === 'flaky' ? 'first failure' : 'failure', result?.failure ?? ''],
    ['project', project ?? ''],
    ['quarantined', result?.quarantined ?? ''],
    ...(story ? storyRows(overview.report, story) : []),
    ['suspect', story ? '' : namedSpecs(overview.report, result?.suspects ?? [])],
  ]);
}

export function filled(rows: Row[]): Row[] {
  return rows.filter(([, text]) => text !== '');
}

export function isTroubled({ status }: Pick<SpecSummary, 'status'>): boolean {
  return status !== 'passed' && status !== 'skipped';
}
