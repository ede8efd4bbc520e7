import { hash } from 'node:crypto';
import { accessSync, constants, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt, groupBy, isError, union } from 'lodash';
import type { Location } from '../../model/report';
import { contains } from '../../workspace/folders';
import type { Edit } from '../edits/edit';
import { render } from '../edits/render';
import type { Journal } from './journal';
import { hunksBetween, linesOf, movedIndex, unifiedDiff } from './lines';
import { formatEdit } from './prettier';
import { ProjectFiles, type OriginalFile } from './project-files';
import { bytesLike, textOf } from './text';

/** Puts sets of edits into the user's files. Each set is made from the files' original text. */
export class EditedFiles extends ProjectFiles {
  /** What each edited file holds now, and what it held after the last check that passed. */
  private readonly written = new Map<string, Buffer>();
  private kept = new Map<string, Buffer>();
  /** Files that the user has saved meanwhile. They are not written again. */
  private readonly savedByUser = new Set<string>();

  /** In a dry run, edits that passed their check are taken back at the end like all others. */
  constructor(
    private readonly journal: Journal,
    private readonly isDryRun: boolean,
    folder: string = process.cwd(),
  ) {
    super(folder);
  }

  /** Why the file must not be edited, if so. */
  refusalOf(file: string): string | undefined {
    const { path, bytes } = this.original(file) ?? {};
    if (!path || !contains(this.journal.root, path)) return 'the file lies outside the workspace';
    const current = attempt(() => readFileSync(path));
    if (isError(current) || !current.equals(this.written.get(file) ?? (bytes as Buffer))) {
      this.savedByUser.add(file);
    }
    if (this.savedByUser.has(file)) return 'the file was changed while fix ran. Run fix again';
    const isLocked = [path, dirname(path)].some((it) =>
      isError(attempt(accessSync, it, constants.W_OK)),
    );
    return isLocked || (statSync(path).mode & 0o222) === 0 ? 'the file is read-only' : undefined;
  }

  /** Leaves exactly these edits in the files. */
  async write(edits: readonly Edit[]): Promise<void> {
    const byFile = groupBy(edits, ({ source }) => source.file);
    for (const file of union([...this.written.keys()], Object.keys(byFile))) {
      const original = this.original(file) as OriginalFile;
      const wanted = await this.bytesWith(original, byFile[file] ?? []);
      const isRefused = this.refusalOf(file) !== undefined;
      if (!isRefused && wanted.equals(this.written.get(file) ?? original.bytes)) continue;
      this.journal.takeBack(original.path);
      const before = (!this.isDryRun && this.kept.get(file)) || original.bytes;
      this.written.set(file, isRefused ? before : wanted);
      if (!isRefused && !wanted.equals(before)) this.journal.write(original.path, before, wanted);
    }
  }

  /** Call when what is written has passed its check. */
  keep(): void {
    this.kept = new Map(this.written);
    if (!this.isDryRun) this.journal.keep();
  }

  /** Takes back what has not been kept. */
  takeBack(): void {
    for (const file of this.written.keys()) {
      this.journal.takeBack((this.original(file) as OriginalFile).path);
    }
  }

  /** The file's text as it is written, if it has an edit. */
  editedText(file: string): string | undefined {
    const bytes = this.written.get(file);
    return bytes && textOf(bytes);
  }

  /** Changes with the file's content, whoever has written it. */
  versionOf(file: string): string {
    const bytes = attempt(() => readFileSync(this.original(file)?.path ?? ''));
    return isError(bytes) ? '' : hash('sha256', bytes);
  }

  /** Where a place in the files as they are written lies in their original text. */
  inOriginal(place: Location): Location {
    const [edited, original] = [this.editedText(place.file), this.source(place.file)?.text];
    if (edited === undefined || original === undefined || !place.line) return place;
    const hunks = hunksBetween(linesOf(edited), linesOf(original));
    return { ...place, line: movedIndex(hunks, place.line - 1) + 1 };
  }

  /** Of the kept edits, byte for byte. */
  patch(): Buffer {
    const diffs = [...this.kept.keys()].sort().map((file) => {
      const [from, to] = [this.original(file)?.bytes, this.kept.get(file)];
      return unifiedDiff(file, from?.toString('latin1') ?? '', to?.toString('latin1') ?? '');
    });
    return Buffer.from(diffs.join(''), 'latin1');
  }

  private async bytesWith({ path, bytes }: OriginalFile, edits: Edit[]): Promise<Buffer> {
    const source = edits[0]?.source;
    const after = source && render(source, edits);
    if (!source || after === undefined) return bytes;
    const texts = { before: source.text, after };
    return bytesLike(bytes, await formatEdit(path, this.journal.root, texts));
  }
}
