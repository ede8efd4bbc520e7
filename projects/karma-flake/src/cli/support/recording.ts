import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { orderOf } from '../../findings/failures';
import type { Launch } from '../../karma/launcher/karma-process';
import { FlakeError } from '../../model/flake-error';
import { REPORT_FILE } from '../../model/options';
import { listed } from '../../model/quote';
import type { Report, Run } from '../../model/report';
import { readLastReport, readReport } from '../../store/reports';
import { takeOption } from '../../workspace/arguments';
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
  return (basename(file) === REPORT_FILE && readLastReport(dirname(file))) || readReport(file);
}

/** Leaves out the runs of other projects than the one that the arguments name. */
export function withChosenProjects(report: Report, testArgs: string[]): Report {
  if (testArgs.length === 0) return report;
  const chosen = findTargets(testArgs).map(({ project }) => project);
  const runs = report.runs.filter(({ project }) => chosen.includes(project));
  return runs.length > 0 ? { ...report, runs } : report;
}

/**
 * What to build for a recorded run. Arguments given now replace the recorded ones. Only the
 * arguments are taken from a report, never the program.
 */
export function targetOfRun(report: Report, run: Run, testArgs: string[]): Target {
  const recordedArgs = (run.command ?? report.command ?? []).slice(2);
  const targets = findTargets(testArgs.length > 0 ? testArgs : recordedArgs);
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
