import type { Kind } from './kinds';
import type { ConsoleMethod } from './options';
import type { Packed } from './packed-stacks';
import type { Stress } from './stress';
import type { KarmaResult, KnownWrite, Trial } from './trial';

/** Specs and suites are numbered as they are declared. The number holds within one build. */
export type NodeIndex = number;

/** Jasmine's top suite. */
export const ROOT: NodeIndex = -1;

/** Given to every page as `__karma__.config.flake`. */
export interface PageConfig {
  kinds: Kind[];
  cleanup: boolean;
  console: ConsoleMethod[];
  maxObjects: number;
  /** Where the plugin's middleware answers. */
  endpoint: string;
  /** A driver has taken over, and Karma's own page runs no spec. */
  idle: boolean;
}

/** What a trial's page is to do. */
export interface Plan {
  page: string;
  /** Unset when the server gives the order itself, once it knows the page's specs. */
  shuffle: { seed: string | null } | undefined;
  encore: number;
  until: Trial['until'];
  lingerMs: number;
  dryRun: boolean;
  watch: boolean;
  undo: boolean;
  trace: string[];
  stress: Stress | undefined;
  forKarma: boolean;
  keepOpen: boolean;
  /** Karma's own page was cut off in mid-run, and must not go on beside the trial. */
  closeMain: boolean;
}

/** The socket event that starts a trial (with a plan) or closes its page (with none). */
export const TRIAL_EVENT = 'karma-flake:trial';

export interface Declaration {
  title: string;
  parent: NodeIndex;
  isSpec: boolean;
  /** A suite with a `beforeAll` or an `afterAll`. */
  isHooked?: boolean;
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
  declarations?: Packed<Declaration>[];
}

export type ModuleRef = { url: string } | { webpackId: string };

export interface ProjectExport {
  module: ModuleRef;
  name: string;
}

export interface StartResponse {
  /** For a trial: the specs to run, and those of them whose own steps are skipped. */
  order?: NodeIndex[];
  hollow?: NodeIndex[];
  known?: KnownWrite<NodeIndex>[];
  /** The module that exports `getTestBed`, where the server can tell. */
  testBed?: ProjectExport;
  exports: ProjectExport[];
  /** By top-level suite. */
  files: Record<NodeIndex, SpecFileFacts>;
}

/** What the bundles' text shows of one spec file. */
export interface SpecFileFacts {
  /** The `exports` that it uses, nearest first. */
  uses: number[];
  /** How many of those it imports itself. */
  direct: number;
  /** The global objects that it assigns to, by name; `prototype` stands for all prototypes. */
  writes: string[];
}

/** For each script: the lines at which its packages start. The project's own code is ''. */
export type Libraries = Record<string, [line: number, library: string][]>;

/** One thing that one owner left behind. The server groups these into findings. */
export interface Observation {
  kind: Kind;
  owner: NodeIndex;
  subject: string;
  change?: { from: string; to: string };
  /** Logged text, or what was thrown. */
  detail?: string;
  stack?: string;
  /** It happened after its owner had ended. */
  isLate?: boolean;
  /** For what came late: the spec that was running. */
  during?: NodeIndex;
  /** Tells apart changes with one subject that were made to different objects. */
  stub?: string;
  /** A set-up hook wrote it, so a spec that it seems to reach may write the same value itself. */
  inSetUp?: boolean;
  /** The stub was first read in this spec's body, which may have put back what it wrote before. */
  mayRestore?: boolean;
  /** For a property that holds no object: its old and new value, comparable across pages. */
  values?: [was: string, now: string];
  /** The next spec's set-up added to it, which leaves no such doubt. */
  pilesUp?: boolean;
  /** Specs that it might have reached, had they run later. Unsettled until one does. */
  witnesses?: NodeIndex[];
}

/** An `allowLeak` rule. A regular expression travels as its source and flags. */
export interface Allowance {
  owner: NodeIndex;
  /** Given outside any suite, a rule holds for the file that this stack points to. */
  stack?: string;
  kinds?: string[];
  patterns: Partial<Record<'path' | 'stack' | 'message', string | [string, string]>>;
}

/** Asks whether to undo something. Answered with a boolean. */
export interface UndoRequest {
  page: string;
  observation: Observation;
  allowances: Allowance[];
}

/** Something that the user should know about what was watched. */
export type Note =
  | { about: 'fault'; part: string; error: string }
  | { about: 'no-test-bed' }
  | { about: 'large-stub'; subject: string; limit: number };

export type PageEvent =
  | { type: 'started'; seed: string | null; timeZone: string }
  | { type: 'specStarted'; spec: NodeIndex }
  | {
      type: 'specDone';
      spec: NodeIndex;
      status: 'passed' | 'failed' | 'skipped';
      excluded?: boolean;
      failure?: string;
      durationMs: number;
    }
  | { type: 'observed'; id: number; observation: Packed<Observation> }
  | { type: 'reached'; ids: number[]; spec: NodeIndex }
  | { type: 'withdrawn'; id: number }
  | { type: 'users'; stub: string; specs: NodeIndex[] }
  | { type: 'allowed'; allowance: Allowance }
  | { type: 'note'; note: Note }
  | { type: 'error'; message: string }
  | { type: 'unloaded' }
  | { type: 'karmaResult'; result: KarmaResult }
  | { type: 'done' }
  /** A trial's page has nothing more to say. */
  | { type: 'closed'; coverage?: unknown };

/** Sent as JSON text under the `flake` key of a Karma `info` message. */
export interface PageMessage {
  page: string;
  events: PageEvent[];
}

/** A Karma `info` message of the plugin's. */
export interface PageInfo {
  flake?: string;
  /** A `ForKarma[]` as JSON text. They are older than the events. */
  flakeForKarma?: string;
}

/** What karma-jasmine would have sent in a message of its own. */
export type ForKarma = { result: KarmaResult } | { info: object };
