import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { attempt, compact, isError, map, uniq, uniqBy } from 'lodash';
import { orderOf } from '../../findings/failures';
import { tellingRuns } from '../../hunt/selection';
import type { Launch } from '../../run/launch/runner-process';
import { FlakeError } from '../../model/flake-error';
import { REPORT_FILE } from '../../model/options';
import { listed } from '../../model/quote';
import type { Report, Run, Verdict } from '../../model/report';
import { isCurrent } from '../../run/latest-runs';
import { readLastReport, readReport, readSnapshot } from '../../store/reports';
import { takeOption } from '../../workspace/arguments';
import { isProjectGone } from '../../workspace/source-snapshot';
import { findTargets, targetOfFile, type Target } from '../../workspace/targets';

export const ALL_SPECS_GONE =
  'None of the recorded specs is in this build. Run the command in the same folder as the ' +
  'recorded run, and check the project and the include patterns.';

/** The file that a path on the command line stands for. A folder stands for its report.json. */
export function recordingFile(path: string): string {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  return isFolder ? join(path, REPORT_FILE) : path;
}

/** report.json holds only the project that ran last, so the other projects' latest runs join it. */
export function readRecording(file: string): Report {
  const dir = dirname(file);
  const report = basename(file) === REPORT_FILE ? readLastReport(dir) : undefined;
  if (!report) return readReport(file);
  const gone = compact(uniq(map(report.runs, 'project'))).filter((project) =>
    isProjectGone(project, readSnapshot(dir, 'test', project)),
  );
  return withRuns(report, ({ project = '' }) => !gone.includes(project));
}

/** Leaves out the runs of other projects than the one that the arguments name. */
export function withChosenProjects(report: Report, testArgs: string[]): Report {
  if (testArgs.length === 0) return report;
  const chosen = findTargets(testArgs).map(({ project }) => project);
  return withRuns(report, ({ project }) => chosen.includes(project));
}

/** If no run is wanted, all stay: building them then gives an error that names the cause. */
function withRuns(report: Report, isWanted: (run: Run) => boolean): Report {
  const runs = report.runs.filter(isWanted);
  return runs.length > 0 ? { ...report, runs } : report;
}

/** A report that a hunt or a fix starts from. */
export interface Recording {
  file: string;
  report: Report;
}

/** Has only the runs of the projects that the test arguments name. */
export function openRecording(path: string, testArgs: string[]): Recording {
  const file = recordingFile(path);
  return { file, report: withChosenProjects(readRecording(file), testArgs) };
}

/** The report's runs of this project, if it can be read and no source has changed since. */
export function currentRuns(file: string, project: string | undefined): Run[] {
  const runs = attempt(() => {
    const own = readRecording(file).runs.filter((run) => run.project === project);
    return own[0] && isCurrent(own[0], file) ? own : [];
  });
  return isError(runs) ? [] : runs;
}

/** A project to hunt in or to fix, with its part of the report. */
export interface ProjectToSearch {
  target: Target;
  recorded: Run[];
  /** Only its own: a spec file that two projects share may fail for another cause in each. */
  verdicts: Verdict[];
  /** The verdicts of all projects. Their culprits are tried first. */
  hints: Verdict[];
  /** No source has changed since its runs. */
  isUnchanged: boolean;
}

/** With no recording, every project that the test arguments stand for. */
export function projectsToSearch(
  recording: Recording | undefined,
  testArgs: string[],
): ProjectToSearch[] {
  if (recording) return recordedProjects(recording.report, recording.file, testArgs);
  const nothingKnown = { recorded: [], verdicts: [], hints: [], isUnchanged: false };
  return findTargets(testArgs).map((target) => ({ target, ...nothingKnown }));
}

export function recordedProjects(
  report: Report,
  file: string,
  testArgs: string[],
): ProjectToSearch[] {
  const runs = tellingRuns(report, file);
  return uniqBy(runs, 'project').map((run) => ({
    target: targetOfRun(report, run, testArgs),
    recorded: runs.filter(({ project }) => project === run.project),
    verdicts: report.verdicts.filter(({ project = run.project }) => project === run.project),
    hints: report.verdicts,
    isUnchanged: isCurrent(run, file),
  }));
}

/**
 * What to build for a recorded run. Arguments given now replace the recorded ones. Only the
 * arguments are taken from a report, never the program.
 */
export function targetOfRun(report: Report, run: Run, testArgs: string[]): Target {
  const recordedArgs = (run.command ?? report.command ?? []).slice(2);
  const runner = run.runner === 'Vitest' ? 'Vitest' : 'Karma';
  const targets = findTargets(testArgs.length > 0 ? testArgs : recordedArgs, process.cwd(), runner);
  const file = report.specs[orderOf(run)[0] ?? '']?.file;
  const target =
    targets.length === 1
      ? targets[0]
      : (targets.find(({ project }) => project === run.project) ?? targetOfFile(targets, file));
  if (target) return target;
  const names = listed(targets.map(({ project }) => project ?? ''));
  throw new FlakeError(
    `The report does not say which project it is from. Name one after --:${names}`,
  );
}

/** A launcher named on the command line is used as it is. */
export function windowFor(testArgs: string[], open = false): Launch['window'] {
  if (takeOption(testArgs, 'browsers').value !== undefined) return 'as-configured';
  return open ? 'visible' : 'headless';
}
