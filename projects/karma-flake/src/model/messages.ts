import type { Kind } from './kinds';
import type { ConsoleMethod } from './options';
import type { Stress } from './stress';
import type { KarmaResult, Trial } from './trial';
import type {
  Allowance,
  NodeIndex,
  Note,
  Observation,
  ObservationEvent,
  Question,
} from './observations';
import type { Examination, NeededChanges, SeenChange, SharedObject } from './variables';
import type { Audit, AuditDepth, SeenAssertion } from './audit';

/** What a page looks for, and how. */
export interface WatchConfig {
  kinds: Kind[];
  cleanup: boolean;
  console: ConsoleMethod[];
  maxObjects: number;
}

/** Given to each of Karma's pages as `__karma__.config.flake`. */
export interface PageConfig extends WatchConfig {
  /** In place of `kinds`, for a trial that watches at all. */
  trialKinds: Kind[];
  /** Where the plugin's middleware answers. */
  endpoint: string;
  /** A driver has taken over, and Karma's own page runs no spec. */
  idle: boolean;
}

/** What a trial's page is to do. */
export interface PagePlan {
  page: string;
  /** Unset when the server gives the order itself, once it knows the page's specs. */
  shuffle: { seed: string | null } | undefined;
  repeatLast: number;
  until: Trial['until'];
  lingerMs: number;
  dryRun: boolean;
  watch: boolean;
  undo: boolean;
  trace: string[];
  /** Known before the files load, unlike the rest of the examination. */
  switches: Pick<Examination, 'skip' | 'atLoad'>;
  isolates: boolean;
  audit: AuditDepth | undefined;
  variants: number[];
  stress: Stress | undefined;
  isReported: boolean;
  keepOpen: boolean;
}

/** The socket event that starts a trial (with a plan) or closes its page (with none). */
export const TRIAL_EVENT = 'karma-flake:trial';

export interface Declaration {
  title: string;
  parent: NodeIndex;
  isSpec: boolean;
  /** A suite with a `beforeAll` or an `afterAll`. */
  isHooked?: boolean;
  /** Set if the suite stands for a whole file, which loads in turn. It has no title then. */
  file?: string;
  /** Of specs and of top-level suites. */
  stack?: string;
}

/** Posted once all files have loaded, before the first spec. */
export interface StartRequest {
  page: string;
  /** The URL paths of those that Karma serves. */
  scripts: string[];
  /** Equal for pages that declare the same specs. */
  signature: string;
  /** A trial leaves these out, and sends them only if the server answers `null`. */
  declarations?: Declaration[];
}

export type ModuleRef = { url: string } | { webpackId: string };

export interface ProjectExport {
  module: ModuleRef;
  name: string;
}

export interface StartResponse {
  /** For a trial: the specs to run, and those of them whose own steps are skipped. */
  order?: NodeIndex[];
  skipOwnCode?: NodeIndex[];
  /** The last spec of the order, once the page has declared it. */
  last?: NodeIndex;
  questions?: Question<NodeIndex>[];
  examine?: Examination<NodeIndex>;
  closely?: boolean;
  /** The module that exports `getTestBed`, where the server can tell. */
  testBed?: ProjectExport;
  exports: ProjectExport[];
  /** By top-level suite: the `exports` that its file uses, nearest first. */
  files: Record<NodeIndex, number[]>;
}

/** For each script: the lines at which its packages start. The project's own code is ''. */
export type Libraries = Record<string, [line: number, library: string][]>;

/** Asks whether to undo something. Answered with a boolean. */
export interface UndoRequest {
  page: string;
  observation: Observation;
  allowances: Allowance[];
}

export interface SpecResult {
  status: 'passed' | 'failed' | 'skipped';
  excluded?: boolean;
  failure?: string;
  stack?: string;
  durationMs: number;
  /** Unset if they were not counted. */
  expectations?: number;
}

export type PageEvent =
  | { type: 'started'; seed: string | null; timeZone: string }
  | { type: 'specStarted'; spec: NodeIndex }
  | ({ type: 'specDone'; spec: NodeIndex } & SpecResult)
  | ObservationEvent
  | { type: 'examined'; changes: SeenChange[] }
  | { type: 'audited'; audit: Audit<SeenAssertion> }
  | { type: 'surveyed'; shared: SharedObject<NodeIndex>[] }
  | { type: 'noTeardown' }
  | { type: 'ran'; statements: string[] }
  | { type: 'searchedInPage'; needed: NeededChanges[] }
  /** `isUnwatched` is set if the page misses findings for the reason that the note gives. */
  | { type: 'note'; note: Note; isUnwatched?: boolean }
  | { type: 'error'; message: string }
  | { type: 'unloaded' }
  | { type: 'karmaResult'; spec: NodeIndex; result: KarmaResult }
  | { type: 'done' }
  /** A trial's page has nothing more to say. */
  | { type: 'closed'; coverage?: unknown };

export interface PageMessage {
  page: string;
  events: PageEvent[];
}

/** What the plugin sends as a Karma `info` message. */
export interface PageInfo {
  /** A `PageMessage` as JSON text. */
  flake?: string;
  /** The script that opens trials has loaded, or has closed a trial's page. */
  flakeHost?: boolean;
  /** The coverage of a page that breaks off, which Karma would drop. */
  flakeCoverage?: unknown;
}

/** The socket event that tells the browser which failures no longer count. */
export const CORRECTIONS_EVENT = 'karma-flake:corrections';

export interface Correction {
  /** Jasmine's id, such as `spec12`. */
  id: string;
  status: 'flaky' | 'quarantined';
}
