import { readFileSync, realpathSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { memoize } from 'lodash';
import type { Dialect } from '../../model/dialect';
import { SourceFile } from '../source/source-file';
import { textOf } from './text';

/** A file as it was first read. `path` is absolute, with links followed. */
export interface OriginalFile {
  path: string;
  bytes: Buffer;
}

/** The project's own files, by the names that reports have for them. Each is read once. */
export class ProjectFiles {
  constructor(
    private readonly folder: string,
    private readonly dialectOf?: (file: string) => Dialect,
  ) {}

  readonly original: (file: string) => OriginalFile | undefined = memoize((file: string) => {
    try {
      const path = realpathSync(resolve(this.folder, file));
      const isInstalled = [file.split('/'), path.split(sep)].flat().includes('node_modules');
      return isInstalled ? undefined : { path, bytes: readFileSync(path) };
    } catch {
      return undefined;
    }
  });

  /** Without parsing it. */
  readonly mentions = (file: string, word: string): boolean =>
    this.original(file)?.bytes.includes(word) ?? false;

  readonly source: (file: string) => SourceFile | undefined = memoize((file: string) => {
    const { bytes } = this.original(file) ?? {};
    const text = bytes && textOf(bytes);
    return text === undefined ? undefined : SourceFile.parse(file, text, this.dialectOf?.(file));
  });
}
