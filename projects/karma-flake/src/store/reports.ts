import { join } from 'node:path';
import { REPORT_FILE } from '../model/options';
import { type Report, reportSchema } from '../model/report';
import { writeWhole } from './write-file';
import { readJson } from './read-json';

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
