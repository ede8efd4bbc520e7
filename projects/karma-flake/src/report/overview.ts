import { compact, flatten, groupBy, partition, pickBy, uniq } from 'lodash';
import {
  type Finding,
  type Location,
  type Report,
  type Result,
  type Run,
  type SpecId,
  type SpecInfo,
  hasFailed,
  withoutAfterAllHeading,
} from '../model/report';
import { mergeFindings } from '../findings/causes';
import { missingShards } from '../findings/merge';
import { isSourceOf } from '../findings/failures';
import { failedSpecs, isHidden, isOnlyCounted, rankFindings } from '../findings/ranking';
import { HOW_TO_GO_DEEP, isUnwatchedError } from '../findings/wording';
import { asFarAsShown } from '../model/hunt';
import { count, firstLine, specTitle } from '../model/text';
import { coverageLines } from './coverage';
import { lineOf, storiesOf, type Story } from './stories';
import { tallyOf, totalsText, type SpecOutcome, type Tally } from './tally';
import { MAX_REACHED } from '../model/observations';

export type Status = Result['status'] | 'quarantined';

const MILDEST_FIRST: Status[] = ['skipped', 'passed', 'quarantined', 'flaky', 'failed'];

export interface SpecSummary extends Omit<SpecInfo, 'hooked'> {
  id: SpecId;
  /** Set when the report has several projects. Two of them may run the same spec. */
  project: string | undefined;
  status: Status;
  /** The result that gave it this status. Undefined for a spec that no run reached. */
  result: Result | undefined;
}

/** What every format shows: the runs of a report folded into one result. */
export interface Overview {
  report: Report;
  passed: boolean;
  /** Such as "2 failed, 1 flaky, 640 passed; 3 findings". */
  totals: string;
  tally: Tally;
  stories: Story[];
  /** The story that a spec is part of, told with that spec in the lead. */
  storyOf(spec: Pick<SpecSummary, 'id' | 'project'>): Story | undefined;
  /** Gravest first. */
  specs: SpecSummary[];
  /** Ranked, each cause once. */
  findings: Finding[];
  /** Those of the findings that every format lists: not hidden by the baseline, nor in `doubts`. */
  listed: Finding[];
  /** Those that are in doubt and have done no harm. Short formats only count them. */
  doubts: Finding[];
  /** Those of the findings that ended a run. */
  fatal: Finding[];
  failed: Set<SpecId>;
  /** The specs that a finding reached, but for those whose failure is known to have another cause. */
  reachOf(finding: Finding): SpecId[];
  /** Faults of whole runs. Each makes the result a failure. */
  problems: string[];
  notes: string[];
}

export function overview(stored: Report): Overview {
  const report = { ...stored, verdicts: stored.verdicts.map(asFarAsShown) };
  const { runs } = report;
  const failures = runs.flatMap((run) => run.results.filter(hasFailed));
  const parts = splitByProject(report);
  const byStatus = groupBy(
    flatten(parts.map((part) => specOutcomes(part, part.report.runs))),
    'status',
  );
  const specs = flatten(MILDEST_FIRST.map((status) => byStatus[status] ?? []).reverse());
  const explained = new Set(
    report.verdicts.filter(({ verdict }) => verdict !== 'unexplained').map(({ spec }) => spec),
  );
  const open = failures.filter(({ spec }) => !explained.has(spec));
  const findings = rankFindings(mergeFindings(report), open);
  const failed = failedSpecs(failures);
  const [known, fresh] = partition(findings, isHidden);
  const [doubts, listed] = partition(fresh, (finding) => isOnlyCounted(finding, failed));
  const tally = tallyOf(specs.map(outcomeOf), report.verdicts, {
    findings: listed.length,
    doubts: doubts.length,
    known: known.length,
  });
  const stories = storiesOf(report);
  const problems = uniq(parts.flatMap(problemsOf));
  const commits = uniq(compact(runs.map(({ commit }) => commit?.slice(0, 7))));
  return {
    report,
    passed: problems.length === 0 && !runs.some(failsByOptions) && tally.specs.failed === 0,
    totals: totalsText(tally),
    tally,
    stories,
    storyOf: storyFinder(stories),
    specs,
    findings,
    listed,
    doubts,
    fatal: findings.filter((finding) => runs.some((run) => isEndedBy(finding, run))),
    failed,
    reachOf: ({ affects }) => affects.filter((spec) => !explained.has(spec)),
    problems,
    notes: uniq([
      ...(commits.length > 1
        ? [`These runs are of different commits: ${commits.join(', ')}.`]
        : []),
      ...runs.filter((run) => run.recovered).flatMap((run) => troubleOf(run, report)),
      ...parts.flatMap((part) => leftOutByShards(part, specs)),
      ...runs.filter((run) => run.light).map(lightNote),
      ...coverageLines(report),
      ...(report.staleQuarantine ?? []),
      ...runs.flatMap((run) => run.notes ?? []),
    ]),
  };
}

function lightNote({ watched = [] }: Run): string {
  const kinds = watched.length > 0 ? ` It looked for: ${watched.join(', ')}.` : '';
  return `A light run does not see every leak. To see more, ${HOW_TO_GO_DEEP}.${kinds}`;
}

function storyFinder(stories: readonly Story[]): Overview['storyOf'] {
  const retold = stories.flatMap((story) =>
    story.verdicts.map((lead): Story => ({ ...story, lead, proofs: lead.proofs ?? [] })),
  );
  const bySpec = groupBy(retold, ({ lead }) => lead.spec);
  return ({ id, project }) =>
    bySpec[id]?.find(({ lead }) => !project || (lead.project ?? project) === project);
}

export interface ProjectPart {
  /** Undefined when there is only one. */
  project: string | undefined;
  report: Report;
}

/** Each project's own runs, verdicts and specs. */
export function splitByProject(report: Report): ProjectPart[] {
  if (uniq(compact(report.runs.map(({ project }) => project))).length < 2) {
    return [{ project: undefined, report }];
  }
  const specsIn = (runs: Run[]): Set<SpecId> =>
    new Set(runs.flatMap(({ results }) => results.map(({ spec }) => spec)));
  const reached = specsIn(report.runs);
  // The report does not say whose spec it is if no run reached it.
  const endedEarly = report.runs.find((run) => !run.complete && run.startedAt) ?? report.runs[0];
  return Object.values(groupBy(report.runs, 'project')).map((runs) => {
    const project = runs[0]?.project;
    const own = specsIn(runs);
    const isOwn = (id: SpecId): boolean =>
      own.has(id) || (!reached.has(id) && project === endedEarly?.project);
    const specs = pickBy(report.specs, (_, id) => isOwn(id));
    const verdicts = report.verdicts.filter((each) =>
      each.project === undefined ? isOwn(each.spec) : each.project === project,
    );
    return { project, report: { ...report, runs, specs, verdicts } };
  });
}

export function statusOf({ status, quarantined }: Result): Status {
  const spared = quarantined !== undefined && hasFailed({ status });
  return spared ? 'quarantined' : status;
}

/** Whether the run fails for a reason that Karma does not know of. */
export function failsByOptions({ findings, results, recovered, failOnFlaky }: Run): boolean {
  const wasFlaky = recovered === true || results.some((result) => statusOf(result) === 'flaky');
  return findings.some(({ fails }) => fails) || (failOnFlaky === true && wasFlaky);
}

export function outcomeOf({ result, status }: SpecSummary): SpecOutcome {
  return result ? status : 'not run';
}

function isEndedBy(finding: Finding, { abort, errors = [], recovered }: Run): boolean {
  if (recovered) return false;
  if (finding.kind === 'reload') return abort?.reason === 'reload';
  return errors.some(({ message }) => isSourceOf(finding, message));
}

/** Each spec with its gravest result. If one shard ran it, the shards that skipped it do not count. */
export function specOutcomes(
  { report, project }: ProjectPart,
  runs: readonly Run[],
): SpecSummary[] {
  const gravest = new Map<SpecId, Result>();
  const gravity = (result: Result): number =>
    result.excluded ? -1 : MILDEST_FIRST.indexOf(statusOf(result));
  for (const result of flatten(runs.map((run) => run.results))) {
    const other = gravest.get(result.spec);
    if (!other || gravity(result) > gravity(other)) gravest.set(result.spec, result);
  }
  // A hunt's verdict can rest on trials that are not among its runs.
  const isRecovered = runs.every(({ recovered }) => recovered);
  for (const { spec, failure, aborts } of report.verdicts) {
    const result = gravest.get(spec);
    if ((result && hasFailed(result)) || (aborts && isRecovered)) continue;
    gravest.set(spec, { ...result, spec, status: 'failed', failure });
  }
  return uniq([...gravest.keys(), ...Object.keys(report.specs)]).map((id) => {
    const result = gravest.get(id);
    const { name = id, file, line, titles }: Partial<SpecInfo> = report.specs[id] ?? {};
    const status = result ? statusOf(result) : 'skipped';
    return { id, name, file, line, titles, project, result, status };
  });
}

/** A page lists only so many of the specs that one leak has reached. */
export function mayReachMore({ affects }: Finding): boolean {
  return affects.length >= MAX_REACHED;
}

export function titleOfSpec(report: Pick<Report, 'specs'>, id: SpecId): string {
  return specTitle(report.specs[id] ?? { name: id });
}

/** The culprit's line: the one that did it where that is known, or else the spec's own. */
export function culpritLine(report: Report, { site, specs, suite }: Finding): Location | undefined {
  const { file, line } = lineOf(report, specs[0] ?? '', suite);
  return site ?? (file === undefined ? undefined : { file, line });
}

export function runLabel({
  project,
  shard,
  browser,
  seed,
  reversed,
  stress,
  aimed,
}: Partial<Run>): string {
  return compact([
    project,
    shard && `shard ${shard.index + 1} of ${shard.total}`,
    browser,
    seed === null ? `${aimed ? 'aimed' : 'fixed'} order` : `seed ${seed}`,
    reversed && 'reversed',
    stress,
  ]).join(', ');
}

function problemsOf({ report, project }: ProjectPart): string[] {
  const where = project === undefined ? '' : ` in ${project}`;
  const missing = missingShards(report.runs).flatMap(({ browser, total, indexes }) =>
    indexes.map(
      (index) =>
        `Shard ${index + 1} of ${total} (shardIndex ${index}) is missing${browser && ` for ${browser}`}${where}.`,
    ),
  );
  return [
    ...report.runs.flatMap(({ stale }) => (stale ? `${stale} Run the tests again.` : [])),
    ...(report.runs.length === 0 ? ['The report holds no run.'] : []),
    ...missing,
    ...report.runs.flatMap(unwatchedMessages),
    ...report.runs.filter((run) => !run.recovered).flatMap((run) => troubleOf(run, report)),
  ];
}

export function unwatchedMessages({ errors = [] }: Run): string[] {
  return errors.filter(isUnwatchedError).map(({ message }) => firstLine(message));
}

/** The errors of the user's own code. */
export function thrownErrors({ errors = [] }: Run): string[] {
  return errors.filter((error) => !isUnwatchedError(error)).map(({ message }) => message);
}

/** karma-jasmine shards by position, and two builds may declare their specs in different orders. */
function leftOutByShards(
  { report: { runs }, project }: ProjectPart,
  specs: readonly SpecSummary[],
): string[] {
  const leftOut = specs.filter((spec) => spec.project === project && spec.result?.excluded).length;
  if (leftOut === 0 || !runs.some(({ shard }) => shard) || missingShards(runs).length > 0)
    return [];
  return [
    `${count(leftOut, 'spec')} ran in no shard. Unless a filter or fit is meant, the shards' builds differ.`,
  ];
}

function troubleOf(run: Run, report: Report): string[] {
  const { abort, complete, recovered } = run;
  if (abort && run.browser === undefined && run.startedAt === undefined && run.project) {
    return [`${run.project}: ${abort.message}`];
  }
  const during =
    abort?.running === undefined ? '' : ` during ${titleOfSpec(report, abort.running)}`;
  const ended = `ended early${during}${recovered ? ' and went on in a fresh page' : ''}`;
  return [
    ...(complete && !abort
      ? []
      : [`The run (${runLabel(run)}) ${ended}${abort ? `: ${firstLine(abort.message)}` : '.'}`]),
    ...thrownErrors(run)
      // The first one is the abort.
      .slice(abort?.reason === 'error' || abort?.reason === 'load' ? 1 : 0)
      .map((message) => `An error outside any spec: ${errorGist(message)}`),
  ];
}

export function errorGist(message: string): string {
  return firstLine(withoutAfterAllHeading(message));
}
