import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt } from 'lodash';
import { FlakeError } from '../model/flake-error';
import { shortPath } from '../model/shell';
import { printable } from '../model/text';

const CAUSES: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EISDIR: 'it is a folder',
  EEXIST: 'a file is in the place of a folder',
  ENOTDIR: 'a file is in the place of a folder',
};

/** Readers see the old file or the new one, never half of it. Throws a `FlakeError`. */
export function writeWhole(file: string, content: string | Buffer): void {
  try {
    withDraft(file, content, (draft) => renameSync(draft, file));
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
