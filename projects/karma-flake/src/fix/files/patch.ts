// The checked edits, and the one time that they are written to the user's files.
import { readFileSync } from 'node:fs';
import { attempt, isError, sortBy } from 'lodash';
import { replaceContent } from '../../store/write-file';
import { hunksBetween, linesOf, merge, unifiedDiff } from './lines';

export interface ChangedFile {
  /** As reports name it. */
  file: string;
  /** The user's own file. */
  path: string;
  from: Buffer;
  to: Buffer;
}

/** A change of the user's this near to an edit may change what the edit means. */
const NEAR_LINES = 1;
const CHANGED = 'the file was changed there while fix ran. Run fix again';

/** One change for each file, from its first text to its last. */
export function joined(changes: readonly ChangedFile[]): ChangedFile[] {
  const byFile = new Map<string, ChangedFile>();
  for (const each of changes)
    byFile.set(each.file, { ...each, from: byFile.get(each.file)?.from ?? each.from });
  return sortBy([...byFile.values()], 'file');
}

/** Byte for byte, for `git apply`. */
export function patchOf(changes: readonly ChangedFile[]): Buffer {
  const diffs = changes.map(({ file, from, to }) =>
    unifiedDiff(file, from.toString('latin1'), to.toString('latin1')),
  );
  return Buffer.from(diffs.join(''), 'latin1');
}

/** Returns the change as it was made, or else why it was not. */
export function writeChange(change: ChangedFile): ChangedFile | string {
  const current = attempt(() => readFileSync(change.path));
  if (isError(current)) return 'the file was renamed or removed while fix ran. Run fix again';
  const to = current.equals(change.from) ? change.to : mergedInto(current, change);
  if (!to) return CHANGED;
  const written = attempt(replaceContent, change.path, to);
  return isError(written) ? written.message : { ...change, from: current, to };
}

function mergedInto(current: Buffer, { from, to }: ChangedFile): Buffer | undefined {
  const [base = '', ours = '', theirs = ''] = [from, to, current].map((it) =>
    it.toString('latin1'),
  );
  const [our = [], their = []] = [ours, theirs].map((it) =>
    hunksBetween(linesOf(base), linesOf(it)),
  );
  const isNear = our.some(({ start, end }) =>
    their.some((each) => each.start < end + NEAR_LINES && start < each.end + NEAR_LINES),
  );
  const merged = isNear ? undefined : merge(base, ours, theirs);
  return merged === undefined ? undefined : Buffer.from(merged, 'latin1');
}
