import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { compact, isEqual, maxBy, sortBy, uniq, without } from 'lodash';
import { mergeReports } from '../findings/merge';
import { REPORT_FILE } from '../model/options';
import { type Report, reportSchema } from '../model/report';
import { readJson } from './read-json';
import { writeWhole } from './write-file';

// Each project has files of its own in this folder, so projects that run at once need no lock.
const LATEST = 'latest';
const PROJECT_REPORT = /^project-(.*)\.report\.json$/;

export interface StoredReport {
  file: string;
  report: Report;
  /** Empty for plain Karma, which has no projects. */
  projects: string[];
}

/** Returns the file's path. */
export function writeReport(dir: string, report: Report, name: string = REPORT_FILE): string {
  const file = join(dir, name);
  writeWhole(file, `${JSON.stringify(report, null, 1)}\n`);
  return file;
}

/** Throws a `FlakeError` with the file, the place and the cause. */
export function readReport(file: string): Report {
  return readJson(file, { name: 'report', schema: reportSchema, generated: true });
}

/** The latest run of every project, as one report. Undefined if the folder holds none. */
export function readLastReport(dir: string): Report | undefined {
  const stored = readLatestReports(dir);
  return stored.length > 0 ? mergeProjects(stored.map(({ report }) => report)) : undefined;
}

/** The latest test run of each project. */
export function readProjectReports(dir: string): StoredReport[] {
  const folder = join(dir, LATEST);
  return (existsSync(folder) ? readdirSync(folder).sort() : []).flatMap((name) => {
    const project = PROJECT_REPORT.exec(name)?.[1];
    if (project === undefined) return [];
    const file = join(folder, name);
    return [{ file, report: readReport(file), projects: [decodeURIComponent(project)] }];
  });
}

/** As `readProjectReports`, but a later hunt takes the place of the projects that it covered. */
export function readLatestReports(dir: string): StoredReport[] {
  const tested = readProjectReports(dir);
  const file = join(dir, REPORT_FILE);
  if (!existsSync(file)) return tested;
  const report = readReport(file);
  const starts = new Set(tested.flatMap((each) => each.report.runs.map((run) => run.startedAt)));
  if (tested.length > 0 && report.runs.every((run) => starts.has(run.startedAt))) return tested;

  // A hunt of one project may not name it.
  const sharedSpecs = (other: StoredReport): number | undefined =>
    Object.keys(other.report.specs).filter((id) => id in report.specs).length || undefined;
  const project = maxBy(tested, sharedSpecs)?.projects[0] || undefined;
  const runs = report.runs.map((run) => ({ ...run, project: run.project ?? project }));
  const projects = uniq(runs.map((run) => run.project ?? ''));
  const others = tested.filter((each) => !projects.includes(each.projects[0] ?? ''));
  return [...others, { file, report: { ...report, runs }, projects }];
}

/** One report for several projects. Its command names none of them, and each run keeps its own. */
export function mergeProjects(reports: readonly Report[]): Report {
  const [only] = reports;
  if (only && reports.length === 1) return only;
  const oldestFirst = sortBy(reports, ({ runs }) => runs[0]?.startedAt);
  const merged = mergeReports(
    oldestFirst.map((report) => ({
      ...report,
      runs: report.runs.map((run) => ({ command: report.command, ...run })),
    })),
  );
  const names = compact(merged.runs.map(({ project }) => project));
  const [command, ...others] = reports.map((report) => without(report.command, ...names));
  const isShared = others.every((other) => isEqual(other, command));
  return { ...merged, command: isShared ? command : command?.slice(0, 2) };
}
