import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { REPORT_FILE } from '../model/options';
import type { Report } from '../model/report';

/** Readers see the old file or the new one, never half of it. */
export function writeWhole(file: string, content: string): void {
  mkdirSync(dirname(file), { recursive: true });
  const draft = `${file}.${process.pid}.tmp`;
  writeFileSync(draft, content);
  renameSync(draft, file);
}

/** Returns the file's path. */
export function writeReport(dir: string, report: Report, name: string = REPORT_FILE): string {
  const file = join(dir, name);
  writeWhole(file, `${JSON.stringify(report, null, 1)}\n`);
  return file;
}
