// Notes each unchecked edit before it is written, so that any process can take it back.
import { spawn, type ChildProcess } from 'node:child_process';
import * as fs from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { attempt, map, partition } from 'lodash';
import { z } from 'zod';
import { FlakeError } from '../../model/flake-error';
import { DEFAULT_DIR } from '../../model/options';
import { shortPath } from '../../model/shell';
import { printable } from '../../model/text';
import { readJson } from '../../store/read-json';
import { LARGEST_FILE } from '../../store/read-text';
import { renameWhenFree, writeWhole } from '../../store/write-file';
import { contains, workspaceAround } from '../../workspace/folders';
import { withoutEdit } from './lines';

const WATCHDOG = join(__dirname, '../fix/watchdog.js');
const HEARTBEAT_MS = 5000;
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
  /** The files whose edits the watchdog has taken back. */
  takenBack: z.array(z.string()).optional(),
});

type JournalEntry = z.infer<typeof entrySchema>;

export function journalRoot(): string {
  return fs.realpathSync(workspaceAround(process.cwd()) ?? process.cwd());
}

/** Not in the report folder, which the next command may be told is elsewhere. */
function journalIn(root: string): string {
  return join(root, DEFAULT_DIR, 'fix-journal.json');
}

/** The edits of a running `fix`. A workspace has one at a time. */
export class Journal {
  private readonly entries = new Map<string, JournalEntry>();
  private readonly heartbeat: NodeJS.Timeout;
  private watchdog: ChildProcess | undefined;

  constructor(
    readonly root: string,
    private readonly say: (line: string) => void,
  ) {
    const file = journalIn(root);
    if (fs.existsSync(file)) {
      throw new FlakeError('Another "karma-flake fix" is running in this workspace. Wait for it.');
    }
    this.save();
    const touch = (): unknown => attempt(fs.utimesSync, file, new Date(), new Date());
    this.heartbeat = setInterval(touch, HEARTBEAT_MS).unref();
  }

  /** The file must hold `before`. */
  write(path: string, before: Buffer, edited: Buffer): void {
    this.startWatchdog();
    this.entries.set(path, {
      file: relative(this.root, path),
      before: before.toString('latin1'),
      edited: edited.toString('latin1'),
      modifiedMs: fs.statSync(path).mtimeMs,
    });
    this.save();
    replaceContent(path, edited);
  }

  takeBack(path: string): void {
    const entry = this.entries.get(path);
    if (!entry) return;
    undo(entry, this.root, this.say);
    this.entries.delete(path);
    this.save();
  }

  /** From now on the edits that are in the files stay, all of them at once. */
  keep(): void {
    this.entries.clear();
    this.save();
  }

  close(): void {
    for (const entry of this.entries.values()) undo(entry, this.root, this.say);
    clearInterval(this.heartbeat);
    fs.rmSync(journalIn(this.root), { force: true });
    // It stays if it holds anything.
    attempt(fs.rmdirSync, dirname(journalIn(this.root)));
    this.watchdog?.kill();
  }

  private save(): void {
    const journal = { version: 1, pid: process.pid, entries: [...this.entries.values()] };
    writeWhole(journalIn(this.root), JSON.stringify(journal));
  }

  /** Its input ends when this process does, even of SIGKILL. */
  private startWatchdog(): void {
    if (this.watchdog) return;
    this.watchdog = spawn(process.execPath, [WATCHDOG, this.root, String(process.pid)], {
      cwd: dirname(process.execPath),
      detached: true,
      windowsHide: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    // Without it, the next command reads the journal.
    this.watchdog.on('error', () => undefined).unref();
  }
}

/** For the watchdog. The journal stays, so that the next command can say what happened. */
export function takeBackEditsOf(pid: number, root: string): void {
  const journal = readJournal(root);
  if (journal?.pid !== pid) return;
  const [done, entries] = partition(journal.entries, (each) => undo(each, root, () => undefined));
  writeWhole(
    journalIn(root),
    JSON.stringify({ ...journal, entries, takenBack: map(done, 'file') }),
  );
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

function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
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

/** In one step, with the file's mode and owner kept. */
function replaceContent(path: string, content: Buffer): void {
  const { mode, uid, gid } = fs.statSync(path);
  const draft = join(dirname(path), `.${basename(path)}.${process.pid}.tmp`);
  try {
    fs.writeFileSync(draft, content, { flush: true });
    fs.chmodSync(draft, mode);
    attempt(fs.chownSync, draft, uid, gid);
    renameWhenFree(draft, path);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw new FlakeError(printable(`Cannot write ${shortPath(path)}: ${(error as Error).message}`));
  }
}
