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
