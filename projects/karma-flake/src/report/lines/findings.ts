// What specs left behind, for the terminal.
import { compact, uniq } from 'lodash';
import { isInDoubt } from '../../findings/causes';
import { BROKE_NOTHING, IN_DOUBT, pathOf, titleOf } from '../../findings/wording';
import type { Finding } from '../../model/report';
import { count, digits } from '../../model/text';
import { gistOf, markOfFinding } from '../shown-findings';
import { culpritLine, mayReachMore, type Overview } from '../overview';
import { lineOf, type StoryRow } from '../stories';
import type { Layout } from './layout';

/** The finding with its culprit, its reach and its fix. */
export function fullLines(finding: Finding, overview: Overview, layout: Layout): string[] {
  const { specs, suite, site, baselined, fix } = finding;
  const rows = compact<StoryRow>([
    culpritRow(finding, layout, layout.place(lineOf(overview.report, specs[0] ?? '', suite))),
    site && { label: 'where', text: layout.place(site) },
    reachRow(finding, overview, layout),
    alsoRow(finding, layout),
    isInDoubt(finding) && { label: 'in doubt', text: IN_DOUBT },
    finding.brokeNothing && { label: 'tried', text: BROKE_NOTHING },
    baselined && { label: 'known', text: 'The baseline lists it.' },
    fix ? { label: 'fix', text: fix } : undefined,
  ]);
  return [headline(finding, overview, layout), ...layout.rows(rows)];
}

/** The finding and its culprit, in two lines. */
export function shortLines(finding: Finding, overview: Overview, layout: Layout): string[] {
  const at = layout.place(culpritLine(overview.report, finding) ?? {});
  return [headline(finding, overview, layout), ...layout.rows([culpritRow(finding, layout, at)])];
}

function headline(finding: Finding, overview: Overview, layout: Layout): string {
  const title = layout.colors.bold(layout.fit(titleOf(finding.kind)));
  const text = layout.fit(layout.withShortSubject(gistOf(finding), finding));
  return `${layout.mark(markOfFinding(finding, overview))} ${title}   ${text}`;
}

function culpritRow({ specs, suite }: Finding, layout: Layout, at: string): StoryRow {
  const [culprit = '', ...others] = specs;
  const who =
    suite === undefined
      ? layout.spec(culprit)
      : `${layout.name(suite)} (its beforeAll or afterAll)`;
  return { label: 'by', text: who + more(others.length), aside: at };
}

/** A failed spec's name beside a leak reads as a verdict, so without a proof it is only counted. */
function reachRow(finding: Finding, overview: Overview, layout: Layout): StoryRow | undefined {
  const reached = overview.reachOf(finding);
  if (reached.length === 0) return undefined;
  const named = reached.find((spec) => !overview.failed.has(spec));
  const least = mayReachMore(finding) ? 'at least ' : '';
  return {
    label: 'reached',
    text: named
      ? layout.spec(named) + more(reached.length - 1, least)
      : least + count(reached.length, 'spec'),
    aside: finding.rerun ? '(in a rerun after it)' : undefined,
  };
}

/** The other changes of the same stub. */
function alsoRow({ stub, parts = [] }: Finding, layout: Layout): StoryRow | undefined {
  if (stub === undefined) return undefined;
  const sure = parts.slice(1).filter((part) => !isInDoubt(part) || layout.showAll);
  const paths = uniq(sure.map(({ subject }) => pathOf(subject)));
  return paths.length > 0 ? { label: 'also', text: layout.fit(paths.join(', '), 100) } : undefined;
}

function more(amount: number, least = ''): string {
  return amount > 0 ? ` and ${least}${digits(amount)} more` : '';
}
