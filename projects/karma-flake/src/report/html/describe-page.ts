import { readFileSync, realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import { codeFrameColumns } from '@babel/code-frame';
import { compact, groupBy, keyBy, memoize, sortBy, truncate, uniq } from 'lodash';
import type { Finding, Location, Report, Run, SpecId } from '../../model/report';
import { maskSecrets } from '../../model/secrets';
import { isTroubled, specRows } from '../formats/rows';
import { analyseHistory, type SpecHistory } from '../../findings/history';
import { explainDiagnosis, replayLastFailure } from '../history';
import { culpritLine, runLabel, statusOf, titleOfSpec } from '../overview';
import type { Overview, SpecSummary } from '../overview';
import { seedCommand, shellCommand } from '../../model/shell';
import { count, place, printable, specTitle } from '../../model/text';
import { titleOf as titleOfKind } from '../../findings/wording';
import type { PageCause, PageData, PageRun, PageSpec, TrendPoint } from './page-data';
import type { StoredRun } from '../../model/history';

const RECENT_OUTCOMES = 30;
const TREND_POINTS = 100;
const LINKS_PER_CAUSE = 10;

export interface PageContext {
  /** The folder that the report's paths are relative to. */
  root: string;
  history: readonly StoredRun[];
  /** The files that were merged. */
  sources: readonly { file: string; report: Report }[];
}

export function describePage(overview: Overview, context: PageContext): PageData {
  const { report, passed, totals } = overview;
  // Of two projects' results for one spec, the graver one stands for it.
  const indexOf = new Map(overview.specs.map(({ id }, index) => [id, index] as const).reverse());
  const indexes = (ids: SpecId[]): number[] => ids.flatMap((id) => indexOf.get(id) ?? []);
  const histories = keyBy(analyseHistory(context.history), 'spec');
  const frameAt = codeFramer(context.root);
  const findings = [...verdictsAsFindings(report), ...overview.findings];

  const causes = findings.map((finding): PageCause => {
    const { kind, evidence, change, suite, fix } = finding;
    const at = culpritLine(report, finding);
    return {
      ...{ kind, evidence, change, suite, fix },
      title: kindTitle(kind),
      message: printable(
        (change && finding.subject) ?? finding.message.replace(`${kindTitle(kind)}: `, ''),
      ),
      tags: compact([finding.fails && 'fails the run', finding.baselined && 'in the baseline']),
      culprits: indexes(finding.specs),
      // `specs` has the gravest first.
      reached: sortBy(indexes(finding.affects)),
      frame: at && { place: place(at), code: frameAt(at) ?? '' },
    };
  });
  const runs = report.runs.map((run): PageRun => {
    const ran = run.results.filter(({ status }) => status !== 'skipped');
    return {
      label: printable(runLabel(run)),
      order: indexes(ran.map(({ spec }) => spec)),
      statuses: ran.map(statusOf),
      links: linksIn(ran, findings),
      commands: commandsFor(run, context),
    };
  });
  return {
    ...{ passed, totals, causes, runs },
    problems: overview.problems.map(printable),
    notes: overview.notes.map(printable),
    specs: overview.specs.map((spec) => ({
      ...describeSpec(overview, spec, histories[spec.id]),
      command: replaySpec(spec, histories[spec.id], context),
    })),
    trend: context.history.slice(-TREND_POINTS).map(trendPoint),
  };
}

function kindTitle(kind: string): string {
  return kind === 'order' ? 'Order dependence' : titleOfKind(kind);
}

/** A hunt can prove a culprit where no detector saw what it left behind. */
function verdictsAsFindings(report: Report): Finding[] {
  const victims = report.verdicts.filter((v) => v.verdict === 'victim' && !v.proofs?.length);
  return Object.values(groupBy(victims, ({ culprits }) => culprits.join('\n'))).map((group) => {
    const specs = group[0]?.culprits ?? [];
    const names = specs.map((id) => titleOfSpec(report, id)).join(' with ');
    const message = `${names} breaks ${count(group.length, 'spec')}`;
    return { kind: 'order', evidence: 'proven', message, specs, affects: group.map((v) => v.spec) };
  });
}

function describeSpec(
  overview: Overview,
  spec: SpecSummary,
  past: SpecHistory | undefined,
): PageSpec {
  const rows = isTroubled(spec) || spec.result?.quarantined ? specRows(overview, spec) : [];
  if (past) {
    const failed = `failed in ${past.failures} of ${count(past.outcomes.length, 'run')}`;
    rows.push(['history', `${past.diagnosis}: ${failed}; ${explainDiagnosis(past)}`]);
  }
  return {
    title: printable(specTitle(spec)),
    place: place(spec),
    status: spec.result ? spec.status : 'not run',
    rows,
    recent: past?.outcomes.slice(-RECENT_OUTCOMES),
  };
}

/** A link to each spec that a cause reached, from the last culprit before it. Failed specs first. */
function linksIn(ran: Run['results'], findings: readonly Finding[]): PageRun['links'] {
  const positionOf = new Map(ran.map(({ spec }, position) => [spec, position]));
  const positions = (ids: SpecId[]): number[] =>
    sortBy(ids.flatMap((id) => positionOf.get(id) ?? []));
  return findings.flatMap((finding, cause) => {
    const culprits = positions(finding.specs);
    const links = uniq(positions(finding.affects)).flatMap((to) => {
      const from = culprits.findLast((position) => position < to);
      return from === undefined ? [] : [{ from, to, cause }];
    });
    return sortBy(links, ({ to }) => ran[to]?.status === 'passed').slice(0, LINKS_PER_CAUSE);
  });
}

function replay(file: string, ...flags: string[]): string {
  return shellCommand(['npx', 'karma-flake', 'replay', file, ...flags]);
}

function replaySpec(
  spec: SpecSummary,
  past: SpecHistory | undefined,
  { sources }: PageContext,
): string | undefined {
  if (!isTroubled(spec)) return past && replayLastFailure(past);
  const source = sources.find(
    ({ report }) =>
      report.verdicts.some((verdict) => verdict.spec === spec.id) ||
      report.runs.some(({ results }) => results.some((result) => result === spec.result)),
  );
  return source && replay(source.file, '--spec', spec.id);
}

function commandsFor(run: Run, { sources }: PageContext): PageRun['commands'] {
  const source = sources.find(({ report }) => report.runs.includes(run));
  if (!source) return [];
  const { runs } = source.report;
  const command = run.command ?? source.report.command;
  const which = runs.length > 1 ? ['--run', String(runs.indexOf(run) + 1)] : [];
  const seed = run.reversed || run.stress ? null : run.seed;
  return compact([
    { label: 'this order', command: replay(source.file, ...which) },
    seed &&
      command && {
        label: 'this seed',
        command: seedCommand(command, seed),
      },
  ]);
}

function trendPoint({ startedAt, commit, failures }: StoredRun): TrendPoint {
  const flaky = failures.filter(({ status }) => status === 'flaky').length;
  const failed = failures.length - flaky;
  const when = compact([startedAt.slice(0, 10), commit?.slice(0, 7)]).join(' ');
  return { label: `${when}: ${failed} failed, ${flaky} flaky`, failed, flaky };
}

/** Shows the lines around a place. Only the project's scripts are read: the page gets uploaded. */
function codeFramer(root: string): (at: Location) => string | undefined {
  const read = memoize((file: string): string[] | undefined => {
    try {
      const path = realpathSync(resolve(root, file));
      const inside = relative(realpathSync(root), path);
      if (inside.startsWith('..') || isAbsolute(inside) || !/\.[cm]?[jt]sx?$/.test(path)) return;
      const lines = readFileSync(path, 'utf8').split(/\r?\n/);
      return lines.map((line) => truncate(maskSecrets(line), { length: 200, omission: '…' }));
    } catch {
      // The report is being read away from its sources.
      return undefined;
    }
  });
  return ({ file, line }) => {
    const lines = read(file);
    if (!lines || line === undefined || line < 1 || line > lines.length) return undefined;
    return codeFrameColumns(
      lines.join('\n'),
      { start: { line } },
      { linesAbove: 2, linesBelow: 3 },
    );
  };
}
