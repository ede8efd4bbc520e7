// Keeps the latest run of each project, and tells which of them still stand for the code.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { compact, difference, isEqual, maxBy } from 'lodash';
import { REPORT_FILE } from '../model/options';
import type { Report, Run } from '../model/report';
import type { SourceSnapshot } from '../model/source-snapshot';
import { shortList } from '../model/text';
import {
  forgetProject,
  isHunt,
  mergeProjects,
  readLatestReports,
  readSnapshot,
  savedAt,
  storedProjects,
  writeProjectReport,
  writeReport,
  writeSnapshot,
  type StoredReport,
} from '../store/reports';
import { ANGULAR_JSON } from '../workspace/projects';
import { changedSince, isProjectGone } from '../workspace/source-snapshot';

const NAMED_FILES = 4;
const NEVER_STARTED = 'No spec ran: the build failed, or the browser never started.';

export interface ProjectRun {
  report: Report;
  /** Undefined in plain Karma. */
  project?: string;
  /** Undefined if the sources could not be read. */
  snapshot?: SourceSnapshot;
  /** Set if the command tests several projects: all that are to save a run. */
  awaited?: string[];
}

/** The runs of one command. `ng test` runs all projects in one process, one after another. */
export class CommandRuns {
  private readonly byProject = new Map<string, { dir: string; report: Report }>();

  constructor(private readonly startedAt: number) {}

  /** Returns the path of report.json, which holds every run of this command so far. */
  save(dir: string, { report, project = '', snapshot, awaited }: ProjectRun): string {
    this.forgetOldRuns(dir, project, snapshot);
    const own = project && report.runs.length === 0 ? notRun(project, report) : report;
    this.byProject.set(project, { dir, report: own });
    writeProjectReport(dir, project, own);
    if (snapshot) writeSnapshot(dir, 'test', snapshot);

    // A project may have a report folder of its own. The other folders then stop waiting for it.
    const otherDirs = new Set([...this.byProject.values()].map((each) => each.dir));
    otherDirs.delete(dir);
    for (const other of otherDirs) {
      forgetProject(other, project);
      this.writeAll(other, awaited);
    }
    return this.writeAll(dir, awaited);
  }

  /** A project that does not compile never reaches Karma. So each fails until its run is saved. */
  private writeAll(dir: string, awaited: string[] | undefined): string {
    const waiting = difference(awaited, [...this.byProject.keys()]).map((project) => {
      const report = notRun(project, { version: 1, specs: {}, runs: [], verdicts: [] });
      writeProjectReport(dir, project, report);
      return report;
    });
    const finished = [...this.byProject.values()].filter((each) => each.dir === dir);
    return writeReport(dir, mergeProjects([...finished.map(({ report }) => report), ...waiting]));
  }

  private forgetOldRuns(dir: string, current: string, snapshot: SourceSnapshot | undefined): void {
    const wasCleared = !existsSync(join(dir, REPORT_FILE));
    const isAngular = snapshot !== undefined && ANGULAR_JSON in snapshot.hashes;
    for (const project of difference(storedProjects(dir), [current])) {
      // A later run is from a parallel process that is about to write report.json.
      const isEarlier = (savedAt(dir, project) ?? 0) < this.startedAt;
      const isGone =
        project === '' ||
        (isAngular &&
          isProjectGone(project) &&
          isProjectGone(project, readSnapshot(dir, 'test', project)));
      if (isGone || (wasCleared && isEarlier)) forgetProject(dir, project);
    }
  }
}

function notRun(project: string, report: Report): Report {
  const abort = { reason: 'load' as const, message: NEVER_STARTED };
  const run = { seed: null, complete: false, results: [], findings: [], watched: [] };
  return { ...report, runs: [{ ...run, project, abort }] };
}

/** The time stays while the sources do, so a later replay does not outdate the hunt's report. */
export function saveHuntSources(dir: string, snapshot: SourceSnapshot): void {
  const before = readSnapshot(dir, 'hunt', snapshot.scope.project ?? '');
  if (!isEqual(before?.hashes, snapshot.hashes)) writeSnapshot(dir, 'hunt', snapshot);
}

/** The latest run of each project that still exists. A run of other sources is marked `stale`. */
export function currentReports(dir: string, { hunts = true } = {}): StoredReport[] {
  return readLatestReports(dir, { hunts }).flatMap((stored) => {
    const { report, projects } = stored;
    const states = projects.map((project) => stateOf(project, stored, dir));
    const runs = report.runs.flatMap((run) => {
      const { isGone, stale } = states[projects.indexOf(run.project ?? '')] ?? states[0] ?? {};
      return isGone ? [] : [{ ...run, stale }];
    });
    return runs.length === 0 && report.runs.length > 0
      ? []
      : [{ ...stored, report: { ...report, runs } }];
  });
}

/** Whether this run of a report is the latest of its project here, and no source has changed since. */
export function isCurrent({ startedAt, project = '' }: Run, file: string): boolean {
  const dir = dirname(file);
  return currentReports(dir).some(
    (stored) =>
      stored.report.runs.some((run) => run.startedAt === startedAt && !run.stale) &&
      snapshotOf(project, stored, dir) !== undefined,
  );
}

function stateOf(
  project: string,
  stored: StoredReport,
  dir: string,
): { isGone?: boolean; stale?: string } {
  const snapshot = snapshotOf(project, stored, dir);
  if (isProjectGone(snapshot?.scope.project ?? project, snapshot)) return { isGone: true };
  const started = stored.report.runs.find((run) => (run.project ?? '') === project)?.startedAt;
  if (!snapshot || started === undefined) return {};

  const what = `The sources${project && ` of ${project}`} have changed since the last run`;
  const changed = changedSince(snapshot);
  const files = shortList(changed, NAMED_FILES, (more) => `and ${more} more`).join(', ');
  const isLater = isHunt(stored.report) && snapshot.takenAt > started;
  if (changed.length === 0 && !isLater) return {};
  return { stale: `${what}${files && ` (${files})`}, so its report is stale.` };
}

function snapshotOf(
  project: string,
  { file, report }: StoredReport,
  dir: string,
): SourceSnapshot | undefined {
  if (isHunt(report)) {
    const candidates = project ? [project] : storedProjects(dir, 'hunt');
    return maxBy(compact(candidates.map((each) => readSnapshot(dir, 'hunt', each))), 'takenAt');
  }
  // This one was copied here, or written by a release that kept no list of sources.
  return file === join(dir, REPORT_FILE) ? undefined : readSnapshot(dir, 'test', project);
}
