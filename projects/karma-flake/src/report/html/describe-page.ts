import { basename, resolve } from 'node:path';
import { compact, keyBy, min, uniq } from 'lodash';
import { analyseHistory } from '../../findings/history';
import type { StoredRun } from '../../model/history';
import { isFinal } from '../../model/hunt';
import { DEFAULT_DIR, REPORT_FILE } from '../../model/options';
import { hasFailed, type Report, type Run, type SpecId } from '../../model/report';
import { seedCommand, shellCommand } from '../../model/shell';
import { count, printable } from '../../model/text';
import { untoldSpecs } from '../formats/rows';
import { runLabel, statusOf, type Overview } from '../overview';
import { huntCommand, isLeftOver } from '../stories';
import { answersText, findingsText } from '../tally';
import { describeFinding } from './describe-finding';
import { describeSpec } from './describe-spec';
import { describeStory } from './describe-story';
import type { PageData, PageRow, PageRun, TrendPoint } from './page-data';
import { PageParts, part, row } from './page-parts';
import { Excerpts } from './excerpts';

const TREND_POINTS = 100;
const LISTED_FACTS = 3;

export interface PageContext {
  /** The folder that the report's paths are relative to. */
  root: string;
  /** Whether a source file may be other than it was in the runs. */
  mayHaveChanged?: (file: string) => boolean;
  history: readonly StoredRun[];
  /** The files that were merged. */
  sources: readonly { file: string; report: Report }[];
}

export function describePage(overview: Overview, context: PageContext): PageData {
  const { report, passed, totals, tally } = overview;
  const parts = new PageParts(overview, new Excerpts(context.root, context.mayHaveChanged));
  const histories = keyBy(analyseHistory(context.history), 'spec');
  const fileOf = failureFiles(context);
  const untold = untoldSpecs(overview, (verdict) => !isFinal(verdict)).filter(
    ({ status }) => status !== 'quarantined',
  );
  const projects = uniq(compact(report.runs.map(({ project }) => project)));
  return {
    ...{ passed, totals, tally },
    title: printable(projects.join(', ') || basename(resolve(context.root))),
    facts: factsOf(report.runs),
    startedAt: min(report.runs.map(({ startedAt }) => startedAt)),
    findingTotals: findingsText(tally),
    noFindings: report.runs.some(({ light }) => light)
      ? 'Nothing was found, but a light run does not see every leak.'
      : 'Nothing was left behind.',
    answers: answersText(tally),
    problems: overview.problems.map(printable),
    notes: overview.notes.map(printable),
    stories: overview.stories
      .filter(({ lead }) => !isLeftOver(lead))
      .map((story) => describeStory(story, parts, fileOf(story.lead.spec))),
    untold: {
      specs: untold.flatMap(({ id, project }) => parts.indexesOf([id], project)),
      commands: uniq(untold.map(({ id }) => fileOf(id))).map((file) =>
        printable(huntCommand(file)),
      ),
    },
    findings: overview.findings.map((finding) => describeFinding(finding, parts)),
    specs: overview.specs.map((spec) =>
      describeSpec(spec, parts, fileOf(spec.id), histories[spec.id]),
    ),
    runs: report.runs.map((run, index): PageRun => {
      const ran = parts.orders[index] ?? [];
      const ids = ran.map(({ spec }) => spec);
      return {
        label: printable(runLabel(run)),
        order: parts.indexesOf(ids, run.project),
        statuses: ran.map(statusOf),
        rows: repeatRows(run, context),
      };
    }),
    trend: context.history.slice(-TREND_POINTS).map(trendPoint),
    excerpts: parts.excerpts.byKey,
  };
}

/** The report that has a spec's verdict, or else one in which the spec failed. */
function failureFiles({ sources }: PageContext): (spec: SpecId) => string {
  const failures = sources.flatMap(({ file, report }) =>
    report.runs.flatMap(({ results }) =>
      results.filter(hasFailed).map(({ spec }) => [spec, file] as const),
    ),
  );
  const verdicts = sources.flatMap(({ file, report }) =>
    report.verdicts.map(({ spec }) => [spec, file] as const),
  );
  const files = new Map([...failures, ...verdicts]);
  return (spec) => files.get(spec) ?? sources[0]?.file ?? `${DEFAULT_DIR}/${REPORT_FILE}`;
}

function factsOf(runs: readonly Run[]): PageData['facts'] {
  const fact = (label: string, read: (run: Run) => string | undefined): PageData['facts'] => {
    const values = uniq(compact(runs.map(read)));
    const text = values.length > LISTED_FACTS ? count(values.length, label) : values.join(', ');
    return text ? [[label, printable(text)]] : [];
  };
  return [
    ...fact(
      'commit',
      ({ commit, uncommitted }) => commit && commit.slice(0, 7) + (uncommitted ? ' (edited)' : ''),
    ),
    ...fact('browser', ({ browser }) => browser),
    ...fact('seed', ({ seed }) => seed ?? 'none (fixed order)'),
  ];
}

function repeatRows(run: Run, { sources }: PageContext): PageRow[] {
  const source = sources.find(({ report }) => report.runs.includes(run));
  if (!source) return [];
  const { runs } = source.report;
  const command = run.command ?? source.report.command;
  const which = runs.length > 1 ? ['--run', String(runs.indexOf(run) + 1)] : [];
  const replay = shellCommand(['npx', 'karma-flake', 'replay', source.file, ...which]);
  const seed = run.reversed || run.stress ? undefined : run.seed;
  return [
    ...row('this order', part('command', replay)),
    ...(seed && command ? row('this seed', part('command', seedCommand(command, seed))) : []),
  ];
}

function trendPoint({ startedAt, commit, failures }: StoredRun): TrendPoint {
  const flaky = failures.filter(({ status }) => status === 'flaky').length;
  const failed = failures.length - flaky;
  const when = compact([startedAt.slice(0, 10), commit?.slice(0, 7)]).join(' ');
  return { label: `${when}: ${failed} failed, ${flaky} flaky`, failed, flaky };
}
