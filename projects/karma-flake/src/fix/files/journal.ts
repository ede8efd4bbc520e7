// Older releases tried their edits in the user's files, and noted each in a journal first.
import * as fs from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { attempt, map } from 'lodash';
import { z } from 'zod';
import { DEFAULT_DIR } from '../../model/options';
import { shortPath } from '../../model/shell';
import { printable } from '../../model/text';
import { readJson } from '../../store/read-json';
import { LARGEST_FILE } from '../../store/read-text';
import { writeWhole, replaceContent } from '../../store/write-file';
import { contains } from '../../workspace/folders';
import { withoutEdit } from './lines';
import { isRunning } from '../../workspace/processes';

/** A process id can be given out again, so a journal that is silent this long has no owner. */
const SILENCE_MS = 120_000;

/** Contents are bytes, as Latin-1. */
const entrySchema = z.object({
  /** Relative to the workspace. */
  file: z.string(),
  before: z.string(),
  edited: z.string(),
  modifiedMs: z.number(),
});

const journalSchema = z.object({
  version: z.literal(1),
  pid: z.number().int().positive(),
  entries: z.array(entrySchema),
  /** The files whose edits were taken back as the process died. */
  takenBack: z.array(z.string()).optional(),
});

type JournalEntry = z.infer<typeof entrySchema>;

function journalIn(root: string): string {
  return join(root, DEFAULT_DIR, 'fix-journal.json');
}

/** Takes back what a `fix` that was killed has left, and says so. */
export function recoverFromKilledFix(root: string, say: (line: string) => void): void {
  const journal = readJournal(root);
  if (!journal) return;
  const isSilent = Date.now() - fs.statSync(journalIn(root)).mtimeMs > SILENCE_MS;
  if (!isSilent && isRunning(journal.pid)) return;
  const done = journal.entries.filter((entry) => undo(entry, root, say));
  for (const name of [...(journal.takenBack ?? []), ...map(done, 'file')]) {
    const file = printable(shortPath(resolve(root, name)));
    say(`An earlier "karma-flake fix" did not end. Its unchecked edit of ${file} is taken back.`);
  }
  fs.rmSync(journalIn(root), { force: true });
}

function readJournal(root: string): z.infer<typeof journalSchema> | undefined {
  const name = 'journal of "karma-flake fix"';
  const format = { name, schema: journalSchema, generated: true, maxBytes: LARGEST_FILE };
  return fs.existsSync(journalIn(root)) ? readJson(journalIn(root), format) : undefined;
}

/** What the user has changed since stays. False if the edit could not be told apart from that. */
function undo(entry: JournalEntry, root: string, say: (line: string) => void): boolean {
  const { before, edited, modifiedMs } = entry;
  const path = resolve(root, entry.file);
  if (!fs.existsSync(path) || !contains(root, fs.realpathSync(path))) return false;
  const current = fs.readFileSync(path, 'latin1');
  if (current === before) return true;
  const wanted = current === edited ? before : withoutEdit(before, edited, current);
  if (wanted === undefined) {
    const copy = join(root, DEFAULT_DIR, 'before-fix', relative(root, path));
    writeWhole(copy, Buffer.from(before, 'latin1'));
    say(
      printable(
        `${shortPath(path)} was saved with changes to lines that fix was trying out. It stays as ` +
          `you saved it, with that unchecked edit. Its earlier text is in ${shortPath(copy)}.`,
      ),
    );
    return false;
  }
  if (wanted !== current) replaceContent(path, Buffer.from(wanted, 'latin1'));
  if (wanted === before) attempt(fs.utimesSync, path, new Date(), modifiedMs / 1000);
  return true;
}
