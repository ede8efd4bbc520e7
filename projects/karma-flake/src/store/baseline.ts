import { existsSync } from 'node:fs';
import { sortBy } from 'lodash';
import { readJson } from './read-json';
import { baselineSchema, type BaselineEntry } from '../model/baseline';
import { writeWhole } from './write-file';

/** A file that does not exist is an empty baseline. */
export function readBaseline(file: string): BaselineEntry[] {
  if (!existsSync(file)) return [];
  return readJson(file, { name: 'baseline', schema: baselineSchema }).findings;
}

export function writeBaseline(file: string, entries: readonly BaselineEntry[]): void {
  const findings = sortBy(entries, ['fingerprint', 'scope']);
  writeWhole(file, `${JSON.stringify({ version: 1, findings }, null, 2)}\n`);
}
