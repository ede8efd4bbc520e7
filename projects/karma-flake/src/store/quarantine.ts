import { chmodSync, existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { quarantineSchema, type QuarantineEntry } from '../model/quarantine';
import { decodeText, encodeLike } from './decode-text';
import { appendItem, removeItem, setProperty } from './edit-json';
import { readJson } from './read-json';
import { writeWhole } from './write-file';

const EMPTY_LIST = '{\n  "specs": []\n}\n';

/** A file that does not exist quarantines nothing. */
export function readQuarantine(file: string): QuarantineEntry[] {
  if (!existsSync(file)) return [];
  return readJson(file, { name: 'quarantine list', schema: quarantineSchema }).specs;
}

/** Makes the file if there is none. */
export function addEntry(file: string, entry: QuarantineEntry): void {
  edit(file, (text) => appendItem(text, ['specs'], Object.fromEntries(givenFields(entry))));
}

export function updateEntry(file: string, index: number, fields: Partial<QuarantineEntry>): void {
  edit(file, (text) =>
    givenFields(fields).reduce((all, field) => setProperty(all, ['specs', index], ...field), text),
  );
}

export function removeEntry(file: string, index: number): void {
  edit(file, (text) => removeItem(text, ['specs', index]));
}

function givenFields(fields: Partial<QuarantineEntry>): [key: string, value: string][] {
  return Object.entries(fields).filter(
    (field): field is [string, string] => typeof field[1] === 'string',
  );
}

/** Keeps the file's encoding and permissions, and writes through a symbolic link. */
function edit(file: string, change: (text: string) => string): void {
  if (!existsSync(file)) return writeWhole(file, change(EMPTY_LIST));
  const target = realpathSync(file);
  const { mode } = statSync(target);
  const bytes = readFileSync(target);
  writeWhole(target, encodeLike(bytes, change(decodeText(bytes, file))));
  chmodSync(target, mode);
}
