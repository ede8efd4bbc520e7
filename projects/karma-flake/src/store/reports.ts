import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { compact, isEqual, maxBy, sortBy, uniq, without } from 'lodash';
import { mergeReports } from '../findings/merge';
import { REPORT_FILE } from '../model/options';
import { type Report, reportSchema } from '../model/report';
import { snapshotSchema, type SourceSnapshot } from '../model/source-snapshot';
import { readJson } from './read-json';
import { LARGEST_FILE } from './read-text';
import { writeWhole } from './write-file';

// Each project has files of its own in `latest/`, so projects that run at once need no lock.
// Plain Karma counts as one project with an empty name.
const LATEST = 'latest';
const ENDINGS = { report: '.report.json', test: '.sources.json', hunt: '.hunt-sources.json' };

type FileKind = keyof typeof ENDINGS;

export interface StoredReport {
  file: string;
  report: Report;
  /** The projects whose latest run it holds. Empty for a report that was named by the user. */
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
  const cure =
    'Run the tests or "npx karma-flake hunt" to write one, or name the report.json of a run.';
  const format = { name: 'report', schema: reportSchema, generated: true, cure };
  return readJson(file, { ...format, maxBytes: LARGEST_FILE });
}

/** The latest run of every project, as one report. Undefined if the folder holds none. */
export function readLastReport(dir: string): Report | undefined {
  const stored = readLatestReports(dir);
  return stored.length > 0 ? mergeProjects(stored.map(({ report }) => report)) : undefined;
}

/** The latest run of each project. A hunt takes the place of the earlier runs of its projects. */
export function readLatestReports(dir: string, { hunts = true } = {}): StoredReport[] {
  const file = join(dir, REPORT_FILE);
  // Deleting this file is how CI jobs forget the runs of the job before.
  if (!existsSync(file)) return [];
  const report = readReport(file);
  const tested = storedProjects(dir).map((project): StoredReport => {
    const file = fileOf(dir, project, 'report');
    return { file, report: readReport(file), projects: [project] };
  });
  const starts = new Set(tested.flatMap((each) => each.report.runs.map((run) => run.startedAt)));
  const isCopy = tested.length > 0 && report.runs.every((run) => starts.has(run.startedAt));
  if (isCopy || (!hunts && isHunt(report))) return tested;

  // The report of a hunt in one project may not name it.
  const sharedSpecs = (other: StoredReport): number | undefined =>
    Object.keys(other.report.specs).filter((id) => id in report.specs).length || undefined;
  const likely = maxBy(tested, sharedSpecs)?.projects[0] || undefined;
  const named = <T extends { project?: string }>(each: T): T => ({
    ...each,
    project: each.project ?? likely,
  });
  const runs = report.runs.map(named);
  const projects = uniq(runs.map(({ project = '' }) => project));
  return [
    ...tested.filter((each) => !projects.includes(each.projects[0] ?? '')),
    { file, report: { ...report, runs, verdicts: report.verdicts.map(named) }, projects },
  ];
}

/** Whether a hunt or a replay wrote it. Those do not have all of the suite's findings. */
export function isHunt({ runs }: Report): boolean {
  return runs.length > 0 && runs.every(({ watched }) => watched === undefined);
}

/** One report for several projects, with a command that names none of them. */
export function mergeProjects(reports: readonly Report[]): Report {
  const [only] = reports;
  if (only && reports.length === 1) return only;
  const named = reports.map((report) => ({
    ...report,
    verdicts: report.verdicts.map((each) => ({
      ...each,
      project: each.project ?? report.runs[0]?.project,
    })),
  }));
  const merged = mergeReports(sortBy(named, ({ runs }) => runs[0]?.startedAt));
  const names = compact(merged.runs.map(({ project }) => project));
  const commands = compact(reports.map(({ command }) => command));
  const [args = [], ...others] = commands.map((command) => without(command.slice(2), ...names));
  const shared = others.every((other) => isEqual(other, args)) ? args : [];
  return { ...merged, command: commands[0]?.slice(0, 2).concat(shared) };
}

export function writeProjectReport(dir: string, project: string, report: Report): void {
  writeWhole(fileOf(dir, project, 'report'), JSON.stringify(report));
}

export function writeSnapshot(dir: string, of: 'test' | 'hunt', snapshot: SourceSnapshot): void {
  writeWhole(fileOf(dir, snapshot.scope.project ?? '', of), JSON.stringify(snapshot));
}

export function readSnapshot(
  dir: string,
  of: 'test' | 'hunt',
  project: string,
): SourceSnapshot | undefined {
  const file = fileOf(dir, project, of);
  const format = { name: 'list of sources', schema: snapshotSchema, generated: true };
  return existsSync(file) ? readJson(file, format) : undefined;
}

/** The projects that have a file of this kind. */
export function storedProjects(dir: string, kind: FileKind = 'report'): string[] {
  const folder = join(dir, LATEST);
  return (existsSync(folder) ? readdirSync(folder).sort() : [])
    .filter((name) => name.startsWith('project-') && name.endsWith(ENDINGS[kind]))
    .map((name) => decodeURIComponent(name.slice('project-'.length, -ENDINGS[kind].length)));
}

/** When the project's latest test run was saved, in milliseconds. */
export function savedAt(dir: string, project: string): number | undefined {
  return statSync(fileOf(dir, project, 'report'), { throwIfNoEntry: false })?.mtimeMs;
}

export function forgetProject(dir: string, project: string): void {
  for (const kind of Object.keys(ENDINGS) as FileKind[]) {
    rmSync(fileOf(dir, project, kind), { force: true });
  }
}

function fileOf(dir: string, project: string, kind: FileKind): string {
  return join(dir, LATEST, `project-${encodeURIComponent(project)}${ENDINGS[kind]}`);
}
