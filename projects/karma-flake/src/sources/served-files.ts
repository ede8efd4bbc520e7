/** What Karma serves to the page. */
export interface ServedFiles {
  /** The text at this URL path, or undefined if Karma has none. */
  read(path: string, encoding?: 'latin1'): Promise<string | undefined>;
  /** The file on disk behind a URL path under `/base/` or `/absolute/`. */
  fileOf(path: string): string | undefined;
}
