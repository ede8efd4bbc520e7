import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Report } from '../model/report';
import { recordSchema, toRecord, type RunRecord, type RunHistory } from '../model/history';
import { readText } from './read-text';
import { writeWhole } from './write-file';

// Each run has a file of its own, so writers need no lock and two histories merge by copying.
// Gzip's checksum shows when a file is damaged.
const RECORD = '.run.json.gz';
const REPORT = '.report.json.gz';
const OWN_FILE = /^\d{8}T\d{9}Z-[0-9a-f]{8}\./;

function historyFolder(dir: string): string {
  return join(dir, 'history');
}

/** Oldest first, as each name starts with the time. */
function ownFiles(folder: string): string[] {
  const names = existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
  return names
    .filter((name) => OWN_FILE.test(name))
    .sort()
    .map((name) => join(folder, name));
}

export function readHistory(dir: string): RunHistory {
  const history: RunHistory = { runs: [], unreadable: [] };
  for (const file of ownFiles(historyFolder(dir)).filter((name) => name.endsWith(RECORD))) {
    try {
      const record = recordSchema.parse(JSON.parse(readText(file, { name: 'run record' })));
      history.runs.push({ ...record, reportFile: file.slice(0, -RECORD.length) + REPORT });
    } catch (error) {
      // A file that is gone was pruned by another writer.
      if (!isMissingFile(error)) history.unreadable.push(file);
    }
  }
  return history;
}

/** Adds each run of the report, and keeps the newest `limit` runs. */
export function appendHistory(dir: string, report: Report, limit: number): void {
  if (limit === 0) return;
  const folder = historyFolder(dir);
  const records = report.runs.map((run) => {
    const record = toRecord(run, report.specs);
    const name = `${record.startedAt.replace(/[-:.]/g, '')}-${randomBytes(4).toString('hex')}`;
    if (record.failures.length > 0)
      writeGzip(join(folder, name + REPORT), { ...report, runs: [run] });
    writeGzip(join(folder, name + RECORD), record);
    return record;
  });
  dropOldRuns(folder, limit);
  if (records.some(({ failures }) => failures.length > 0)) dropSupersededReports(dir);
}

function writeGzip(file: string, value: RunRecord | Report): void {
  try {
    writeWhole(file, gzipSync(JSON.stringify(value)));
  } catch (error) {
    // The run was already too old to keep, and another writer pruned its draft.
    if (!isMissingFile(error)) throw error;
  }
}

function isMissingFile(error: unknown): boolean {
  return ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code === 'ENOENT';
}

/** Also deletes their reports, and any draft of that age that a killed writer left. */
function dropOldRuns(folder: string, limit: number): void {
  const files = ownFiles(folder);
  const oldestKept = files.filter((file) => file.endsWith(RECORD)).at(-limit);
  if (oldestKept === undefined) return;
  const keepFrom = oldestKept.slice(0, -RECORD.length);
  for (const file of files) if (file < keepFrom) rmSync(file, { force: true });
}

function dropSupersededReports(dir: string): void {
  const failedLater = new Set<string>();
  for (const { failures, reportFile } of readHistory(dir).runs.reverse()) {
    if (failures.length === 0) continue;
    if (failures.every(({ spec }) => failedLater.has(spec))) rmSync(reportFile, { force: true });
    for (const { spec } of failures) failedLater.add(spec);
  }
}
