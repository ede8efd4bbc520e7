import { existsSync } from 'node:fs';
import { parse, printParseErrorCode, type ParseError } from 'jsonc-parser';
import { attempt, compact, isError, sortBy, union, uniq } from 'lodash';
import { scopesOverlap } from '../findings/fingerprint';
import { baselineSchema, type BaselineEntry } from '../model/baseline';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_BASELINE } from '../model/options';
import { shellCommand, shortPath } from '../model/shell';
import { printable } from '../model/text';
import { readJson } from './read-json';
import { readText } from './read-text';
import { writeWhole } from './write-file';

type ConflictPart = 'both' | 'ours' | 'base' | 'theirs';

const PART_AFTER: Record<string, ConflictPart> = {
  '<': 'ours',
  '|': 'base',
  '=': 'theirs',
  '>': 'both',
};
const FORMAT = { name: 'baseline', schema: baselineSchema };
const MARKER = /^([<|=>])\1{6,}(?: |$)/;

/** A file that does not exist is an empty baseline. */
export function readBaseline(file: string): BaselineEntry[] {
  if (!existsSync(file)) return [];
  const conflict = linesOf(file).findIndex((line) => MARKER.test(line));
  if (conflict < 0) return readJson(file, FORMAT).findings;

  const shown = shortPath(file);
  const flags = shown === DEFAULT_BASELINE ? [] : ['--file', shown];
  const command = shellCommand(['npx', 'karma-flake', 'baseline', '--no-add', ...flags]);
  const problem = `${shown}:${conflict + 1}:1: the baseline holds an unresolved merge conflict.`;
  throw new FlakeError(printable(`${problem} To keep both sides, run: ${command}`));
}

/**
 * Each entry and each comma has a line of its own. So adding an entry changes no other line, not
 * even at the end, and git finds an unchanged line between any two entries.
 */
export function writeBaseline(file: string, entries: readonly BaselineEntry[]): void {
  const lines = sortBy(entries, ['fingerprint', 'scope']).map(
    ({ fingerprint, kind, scope, files, specs, ...rest }) =>
      `    ${JSON.stringify({ fingerprint, kind, scope, files, specs, ...rest })}\n`,
  );
  writeWhole(file, `{\n  "version": 1,\n  "findings": [\n${lines.join('    ,\n')}  ]\n}\n`);
}

/** The entries of both sides of a merge conflict. Undefined if the file holds none. */
export function readConflictedBaseline(file: string): BaselineEntry[] | undefined {
  const lines = linesOf(file);
  if (!lines.some((line) => MARKER.test(line))) return undefined;
  const entries: BaselineEntry[] = [];
  for (const entry of [...sideOf(lines, 'ours', file), ...sideOf(lines, 'theirs', file)]) {
    const known = entries.find(
      (e) => e.fingerprint === entry.fingerprint && scopesOverlap(e, entry),
    );
    if (!known) entries.push(entry);
    else {
      known.scope &&= entry.scope && union(known.scope, entry.scope).sort();
      known.files = union(known.files, entry.files).sort();
      known.specs = union(known.specs, entry.specs).sort();
      known.note = bothNotes(known.note, entry.note);
    }
  }
  return entries;
}

function bothNotes(ours = '', theirs = ''): string | undefined {
  const notes = uniq(compact([ours, theirs]));
  const whole = notes.find((note) => note.includes(ours) && note.includes(theirs));
  return whole ?? (notes.join(' / ') || undefined);
}

function sideOf(lines: readonly string[], side: ConflictPart, file: string): BaselineEntry[] {
  let part: ConflictPart = 'both';
  const kept = lines.filter((line) => {
    const marker = MARKER.exec(line)?.[1];
    if (marker !== undefined) part = PART_AFTER[marker] ?? part;
    return marker === undefined && (part === 'both' || part === side);
  });
  const errors: ParseError[] = [];
  const { data } = baselineSchema.safeParse(attempt(() => parse(kept.join('\n'), errors)));
  // A merge can leave a comma too many or too few.
  const isWhole = errors.every(({ error }) =>
    /^(Comma|Value)Expected$/.test(printParseErrorCode(error)),
  );
  if (data && isWhole) return data.findings;
  throw new FlakeError(
    printable(
      `Cannot rebuild ${shortPath(file)}: ${side === 'ours' ? 'the first' : 'the second'} side of ` +
        'its merge conflict is not a valid baseline. Resolve the conflict in an editor.',
    ),
  );
}

/** None if the file cannot be read: `readJson` then tells why. */
function linesOf(file: string): string[] {
  const text = attempt(() => readText(file, FORMAT));
  return isError(text) ? [] : text.split(/\r\n?|\n/);
}
