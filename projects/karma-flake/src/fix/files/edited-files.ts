import { hash } from 'node:crypto';
import { accessSync, constants, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt, groupBy, isError, mapValues, union } from 'lodash';
import type { Dialect } from '../../model/dialect';
import type { Location } from '../../model/report';
import { isSpecFile } from '../../sources/bundle';
import { replaceContent } from '../../store/write-file';
import { contains } from '../../workspace/folders';
import type { Shadow } from '../../workspace/shadow';
import type { Edit } from '../edits/edit';
import { render } from '../edits/render';
import { hunksBetween, linesOf, movedIndex, type Hunk } from './lines';
import type { ChangedFile } from './patch';
import { formatEdit } from './prettier';
import { ProjectFiles, type OriginalFile } from './project-files';
import { bytesLike } from './text';

/** Puts sets of edits into the shadow's files. Each set is made from the files' original text. */
export class EditedFiles extends ProjectFiles {
  /** By file: its text now, and the way from there back to its original lines. */
  private written = new Map<string, { text: string; back?: Hunk[] }>();

  constructor(
    private readonly shadow: Shadow,
    folder: string = process.cwd(),
    dialectOf?: (file: string) => Dialect,
  ) {
    super(shadow.pathOf(folder), dialectOf);
  }

  /** Why the file must not be edited, if so. */
  refusalOf(file: string): string | undefined {
    const copy = this.original(file)?.path;
    if (!copy || !contains(this.shadow.workspace, copy))
      return 'the file lies outside the workspace';
    const path = this.shadow.originalOf(copy);
    const mode = statSync(path, { throwIfNoEntry: false })?.mode;
    // One that is gone is told of when it is to be written.
    if (mode === undefined) return undefined;
    const isLocked = [path, dirname(path)].some((it) =>
      isError(attempt(accessSync, it, constants.W_OK)),
    );
    return isLocked || (mode & 0o222) === 0 ? 'the file is read-only' : undefined;
  }

  /** Leaves exactly these edits in the files, with their probes. */
  write(edits: readonly Edit[]): void {
    const probes = edits.map((edit) => ({ ...edit, changes: edit.probes ?? [] }));
    this.writeTexts(textsWith([...edits, ...probes]));
  }

  /** By file. Every other file gets its original text. */
  writeTexts(texts: Record<string, string>): void {
    for (const file of union([...this.written.keys()], Object.keys(texts))) {
      const { path, bytes } = this.original(file) as OriginalFile;
      const text = texts[file];
      if (!contains(this.shadow.workspace, path)) throw new Error(`${file} is not in the shadow`);
      replaceContent(path, text === undefined ? bytes : bytesLike(bytes, text));
    }
    this.written = new Map(Object.entries(texts).map(([file, text]) => [file, { text }]));
  }

  /** The files as the user is to get them. The shadow then has just that. */
  async finish(edits: readonly Edit[]): Promise<ChangedFile[]> {
    const texts = textsWith(edits);
    const changes: ChangedFile[] = [];
    for (const [file, after] of Object.entries(texts)) {
      const { path: copy, bytes: from } = this.original(file) as OriginalFile;
      const before = this.source(file)?.text ?? '';
      const path = this.shadow.originalOf(copy);
      const text = (texts[file] = await formatEdit(path, this.shadow.original, { before, after }));
      changes.push({ file, path, from, to: bytesLike(from, text) });
    }
    this.writeTexts(texts);
    return changes;
  }

  /** The file's text as it is written, if it has an edit. */
  editedText(file: string): string | undefined {
    return this.written.get(file)?.text;
  }

  /** Changes with the file's text, and with that of any helper, which it may import. */
  versionOf(file: string): string {
    const counted = [...this.written].filter(([each]) => each === file || !isSpecFile(each));
    return hash('sha256', JSON.stringify(counted.map(([each, { text }]) => [each, text])));
  }

  /** Where a place in the files as they are written lies in their original text. */
  inOriginal(place: Location): Location {
    const edited = this.written.get(place.file);
    if (!edited || !place.line) return place;
    edited.back ??= hunksBetween(
      linesOf(edited.text),
      linesOf(this.source(place.file)?.text ?? ''),
    );
    return { ...place, line: movedIndex(edited.back, place.line - 1) + 1 };
  }
}

export function textsWith(edits: readonly Edit[]): Record<string, string> {
  return mapValues(
    groupBy(edits, ({ source }) => source.file),
    (inFile) => {
      const { source } = inFile[0] as Edit;
      return render(source, inFile) ?? source.text;
    },
  );
}
