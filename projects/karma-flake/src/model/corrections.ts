/** The socket event that tells Karma's own page which of its failures no longer count. */
export const CORRECTIONS_EVENT = 'karma-flake:corrections';

export interface Correction {
  /** Jasmine's id, such as `spec12`. */
  id: string;
  status: 'flaky' | 'quarantined';
}

/** A Karma `info` message from a page that breaks off, and so never hands in its coverage. */
export interface CoverageInfo {
  flakeCoverage: unknown;
}
