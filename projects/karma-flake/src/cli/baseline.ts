import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { compact, difference, groupBy, isEqual, uniq } from 'lodash';
import { addFindings, checkBaseline } from '../findings/baseline';
import { mergeReports } from '../findings/merge';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_BASELINE } from '../model/options';
import type { Report, Run } from '../model/report';
import { printable } from '../model/text';
import { formatBaselineUpdate, rebuiltText } from '../report/baseline-lines';
import { currentReports } from '../run/latest-runs';
import { readBaseline, readConflictedBaseline, writeBaseline } from '../store/baseline';
import { hasComments } from '../store/read-json';
import { savedAt, storedProjects, type StoredReport } from '../store/reports';
import { splitAtDashes } from './support/arguments';
import { dirOption, readNamedReports } from './support/report-files';
import { runTests } from './support/run-tests';

interface BaselineOptions {
  dir: string;
  file?: string;
  /** False with `--no-add`. */
  add: boolean;
}

export function addBaselineCommand(program: Command): void {
  program
    .command('baseline')
    .description("record today's findings, so that only new ones fail the run")
    .usage('[options] [reports...] [-- ng test arguments]')
    .argument(
      '[reports...]',
      "report files, or folders that hold them (default: each project's last run)",
    )
    .option(
      '--file <file>',
      `the baseline (default: the one that the run used, or ${DEFAULT_BASELINE})`,
    )
    .option('--no-add', 'only remove the entries that are fixed')
    .addOption(dirOption())
    .action(baseline);
}

function baseline(args: string[], options: BaselineOptions): void {
  const { own, testArgs } = splitAtDashes(args);
  const { dir } = options;
  const named = readNamedReports(own);
  const last = named.length > 0 ? [] : lastOfKarma(dir);
  // Before any test run, which would refuse such a file.
  for (const file of Object.keys(byBaseline([...named, ...last], options))) resolveConflict(file);

  const stored = testArgs
    ? [...named, ...newReports(testArgs, dir)]
    : named.length > 0
      ? named
      : upToDate(last, dir);
  for (const each of stored) assertRecordable(each);
  for (const [file, reports] of Object.entries(byBaseline(stored, options))) {
    record(mergeReports(reports.map(({ report }) => report)), file, options);
  }
}

/** Each project's config may name a baseline of its own. */
function byBaseline(
  stored: StoredReport[],
  { file }: BaselineOptions,
): Record<string, StoredReport[]> {
  const usual = file ?? compact(stored.map(({ report }) => report.baseline))[0] ?? DEFAULT_BASELINE;
  return { [usual]: [], ...groupBy(stored, ({ report }) => file ?? report.baseline ?? usual) };
}

function resolveConflict(file: string): void {
  const entries = readConflictedBaseline(file);
  if (!entries) return;
  const droppedComments = hasComments(file);
  writeBaseline(file, entries);
  console.log(rebuiltText(file, entries.length, droppedComments));
}

/** A run of Vitest has no findings to record. */
function lastOfKarma(dir: string): StoredReport[] {
  return currentReports(dir, { hunts: false }).filter(({ report }) =>
    report.runs.every(({ runner }) => runner === undefined),
  );
}

/** Runs the tests, and returns only the reports that they wrote. */
function newReports(args: string[], dir: string): StoredReport[] {
  const before = new Map(storedProjects(dir).map((project) => [project, savedAt(dir, project)]));
  runTests(args, dir);
  return currentReports(dir).filter(({ projects }) =>
    projects.some((project) => savedAt(dir, project) !== before.get(project)),
  );
}

/** Runs the tests of each project whose last run cannot be recorded. */
function upToDate(last: StoredReport[], dir: string): StoredReport[] {
  if (last.length === 0) return newReports([], dir);
  const due = last.filter((stored) => problemOf(stored) !== undefined);
  for (const stored of due) {
    console.log(`karma-flake: ${problemOf(stored)}`);
    runTests(compact(stored.projects), dir);
  }
  return due.length > 0 ? lastOfKarma(dir) : last;
}

function assertRecordable(stored: StoredReport): void {
  const problem = problemOf(stored);
  if (problem)
    throw new FlakeError(`${problem} Nothing was recorded. Mend that, and then record again.`);
}

function problemOf({ report: { runs } }: StoredReport): string | undefined {
  const hasRun = ({ complete, results }: Run): boolean => complete || results.length > 0;
  const projects = runs.length > 0 ? uniq(runs.map(({ project }) => project)) : [undefined];
  const idle = projects.filter((name) => !runs.some((run) => run.project === name && hasRun(run)));
  if (idle.length > 0) {
    const where = idle[0] === undefined ? '' : ` in ${printable(idle.join(', '))}`;
    const lost = runs.find((run) => run.browser && !hasRun(run))?.abort?.message;
    return `No spec ran${where}: ${printable(lost ?? 'the build failed, or the browser never started')}.`;
  }
  if (runs.some(({ light }) => light))
    return 'The run was light, and a baseline needs the findings of a deep one (KARMA_FLAKE_DEEP=true).';
  const stale = runs.find((run) => run.stale)?.stale;
  return stale && printable(stale);
}

function record(report: Report, file: string, options: BaselineOptions): void {
  const before = readBaseline(file);
  const { fixed, unchecked } = checkBaseline(before, report, process.cwd());
  const kept = difference(before, fixed);
  const entries = options.add ? addFindings(kept, report) : kept;
  const exists = existsSync(file);
  const isChanged = !exists || !isEqual(entries, before);
  const droppedComments = exists && isChanged && hasComments(file);
  if (isChanged) writeBaseline(file, entries);
  const added = entries.length - kept.length;
  console.log(
    formatBaselineUpdate({
      file,
      total: entries.length,
      added,
      fixed,
      unchecked,
      report,
      droppedComments,
    }),
  );
}
