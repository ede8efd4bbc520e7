import {
  chmodSync,
  chownSync,
  mkdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { attempt } from 'lodash';
import { FlakeError } from '../model/flake-error';
import { shortPath } from '../model/shell';
import { printable } from '../model/text';

const CAUSES: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied, or another program has it open',
  EBUSY: 'another program has it open',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EISDIR: 'it is a folder',
  EEXIST: 'a file is in the place of a folder',
  ENOTDIR: 'a file is in the place of a folder',
};

/** On Windows, a scanner, an indexer or a reader that has the file open causes these for a moment. */
const IN_USE = ['EPERM', 'EBUSY', 'EACCES'];
const WAITS_MS = [10, 20, 50, 100, 200, 400, 800, 1400];

/** Renames, and tries again for 3 seconds while the file is in use. */
export function renameWhenFree(from: string, to: string): void {
  for (const waitMs of WAITS_MS) {
    try {
      return renameSync(from, to);
    } catch (error) {
      if (!IN_USE.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitMs);
    }
  }
  renameSync(from, to);
}

/** Readers see the old file or the new one, never half of it. Throws a `FlakeError`. */
export function writeWhole(file: string, content: string | Buffer): void {
  try {
    withDraft(file, content, (draft) => renameWhenFree(draft, file));
  } catch (error) {
    const problem = `Cannot write ${shortPath(file)}: ${causeOf(error)}.`;
    throw new FlakeError(printable(`${problem} Mend that, or choose another folder.`), {
      cause: error,
    });
  }
}

/** Makes the folder and tries a write in it. Throws a `FlakeError` with the cause. */
export function assertWritable(dir: string): void {
  try {
    // Not an empty file, which even a full disk has room for.
    withDraft(join(dir, 'check'), 'check', () => undefined);
  } catch (error) {
    const problem = `Cannot write to the report folder ${shortPath(dir)}: ${causeOf(error)}.`;
    throw new FlakeError(`${printable(problem)} Set KARMA_FLAKE_DIR to another folder.`);
  }
}

function withDraft(file: string, content: string | Buffer, use: (draft: string) => void): void {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(draft, content);
    use(draft);
  } finally {
    attempt(rmSync, draft, { force: true });
  }
}

function causeOf(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? message;
}

/** In one step, with the file's mode and owner kept. */
export function replaceContent(path: string, content: Buffer): void {
  const { mode, uid, gid } = statSync(path);
  const draft = join(dirname(path), `.${basename(path)}.${process.pid}.tmp`);
  try {
    writeFileSync(draft, content, { flush: true });
    chmodSync(draft, mode);
    attempt(chownSync, draft, uid, gid);
    renameWhenFree(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw new FlakeError(printable(`Cannot write ${shortPath(path)}: ${(error as Error).message}`));
  }
}
