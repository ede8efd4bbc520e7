import { existsSync } from 'node:fs';
import { readJson } from './read-json';
import { quarantineSchema, type QuarantineEntry } from '../model/quarantine';

/** A file that does not exist quarantines nothing. */
export function readQuarantine(file: string): QuarantineEntry[] {
  if (!existsSync(file)) return [];
  return readJson(file, { name: 'quarantine list', schema: quarantineSchema }).specs;
}
