// Compares versions of a file line by line.
import type * as Diff from 'diff';
import { range, sumBy } from 'lodash';
import { onDemand } from '../../sources/on-demand';

const diff = onDemand<typeof Diff>('diff');

/** The old lines from `start` up to `end`, counted from 0, and the new ones in their place. */
export interface Hunk {
  start: number;
  end: number;
  lines: string[];
}

/** Each with its line end. */
export function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

export function hunksBetween(from: readonly string[], to: readonly string[]): Hunk[] {
  const hunks: Hunk[] = [];
  let at = 0;
  for (const { added, removed, value } of diff().diffArrays([...from], [...to])) {
    const last = hunks.at(-1);
    const hunk = last?.end === at ? last : { start: at, end: at, lines: [] };
    if (!added) at += value.length;
    if (!added && !removed) continue;
    if (hunk !== last) hunks.push(hunk);
    hunk.end = at;
    if (added) hunk.lines = value;
  }
  return hunks;
}

export function applyHunks(lines: readonly string[], hunks: readonly Hunk[]): string[] {
  return hunks.reduceRight(
    (all, { start, end, lines: added }) => all.slice(0, start).concat(added, all.slice(end)),
    [...lines],
  );
}

/** Where an old line stands among the new ones. For a line that is gone, where its hunk does. */
export function movedIndex(hunks: readonly Hunk[], index: number): number {
  const before = hunks.filter(({ end }) => end <= index);
  const shift = sumBy(before, ({ start, end, lines }) => lines.length - (end - start));
  const around = hunks.find(({ start, end }) => start <= index && index < end);
  if (!around) return index + shift;
  return Math.min(index, around.start + Math.max(around.lines.length - 1, 0)) + shift;
}

/**
 * Takes the step from `before` to `edited` out of `current`, which someone else has saved since.
 * Undefined if they changed a line of that step.
 */
export function withoutEdit(before: string, edited: string, current: string): string | undefined {
  const distanceFrom = (text: string): number =>
    sumBy(changesBetween(text, current), (it) => it.end - it.start + it.lines.length);
  // An editor that had the file open all along has never seen the edit.
  return distanceFrom(before) < distanceFrom(edited) ? current : merge(edited, before, current);
}

/** An editor may change line ends and trailing spaces as it saves. */
function changesBetween(from: string, to: string): Hunk[] {
  const trimmed = (text: string): string[] => linesOf(text).map((line) => line.trimEnd());
  return hunksBetween(trimmed(from), trimmed(to));
}

/** Makes the step from `base` to `ours` in `theirs`. Undefined if they changed a line of that step. */
export function merge(base: string, ours: string, theirs: string): string | undefined {
  const their = changesBetween(base, theirs);
  const isKept = (index: number): boolean =>
    !their.some((it) => it.start <= index && index < it.end);
  const moved: Hunk[] = [];
  for (const { start, end, lines } of hunksBetween(linesOf(base), linesOf(ours))) {
    if (!range(start, end).every(isKept)) return undefined;
    const [first, last] = [movedIndex(their, start), movedIndex(their, end - 1)];
    if (start < end && last - first !== end - 1 - start) return undefined;
    moved.push({ start: first, end: first + end - start, lines });
  }
  return applyHunks(linesOf(theirs), moved).join('');
}

/** A patch that `git apply` takes in the folder that `file` is relative to. */
export function unifiedDiff(file: string, from: string, to: string): string {
  const { hunks } = diff().structuredPatch('', '', from, to, '', '', { context: 3 });
  const span = (start: number, length: number): string => `${length ? start : start - 1},${length}`;
  const lines = hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    `@@ -${span(oldStart, oldLines)} +${span(newStart, newLines)} @@`,
    ...lines,
  ]);
  if (lines.length === 0) return '';
  return [`--- ${gitPath(`a/${file}`)}`, `+++ ${gitPath(`b/${file}`)}`, ...lines, ''].join('\n');
}

/** Git reads a quoted path as C does, byte by byte. */
function gitPath(path: string): string {
  if (/^[\w./@+-]*$/.test(path)) return path;
  const bytes = Buffer.from(path).toString('latin1');
  const octal = (char: string): string => `\\${char.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${bytes.replace(/[^ -~]|["\\]/g, octal)}"`;
}
