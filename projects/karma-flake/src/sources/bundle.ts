import type { ModuleRef } from '../model/messages';

/** The part of a bundle that came from one source file. */
export interface Section {
  offset: number;
  /** Relative to the workspace. */
  source: string;
  webpackId?: string;
}

/** What can be imported in the page: one module under webpack, one chunk under esbuild. */
export interface BundleModule {
  ref: ModuleRef;
  /** Its code from the project's own files. */
  projectText: string;
  imports: { from: string; names: Set<string> }[];
  /** Only those that come from the project's own files. */
  exports: { name: string; isUsedInside: boolean }[];
}

/** The package that a path lies in, if any. */
export function packageOf(path: string): string | undefined {
  return /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path.replaceAll('\\', '/'))?.[1];
}

/** Neither a package's file nor a virtual module such as `angular:test-bed-init`. */
export function isProjectCode(source: string): boolean {
  return packageOf(source) === undefined && /^[^:]+\.[cm]?[jt]sx?$|^[^:]+\.json$/.test(source);
}

export function isSpecFile(file: string): boolean {
  return /[._-](spec|test)\.[cm]?[jt]sx?$/i.test(file);
}

/** What Karma serves to the page. */
export interface ServedFiles {
  /**
   * The text at this URL path, or undefined if Karma has none. Of a file that is not in memory
   * already, `condense` gets some whole lines at a time, as Latin-1, and returns what to keep.
   */
  read(path: string, condense?: (lines: string) => string): Promise<string | undefined>;
  /** The file on disk behind a URL path under `/base/` or `/absolute/`. */
  fileOf(path: string): string | undefined;
}
