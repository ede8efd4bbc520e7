import type { Question } from './observations';
import type { Run, SpecId, SpecInfo } from './report';
import type { Stress } from './stress';
import type { Examination, ExaminedState } from './variables';
import type { Audit, AuditDepth } from './audit';

/** No further repeat of a spec in its page starts after this long. */
export const REPEATS_MS = 3000;

/** One experiment in a fresh page of the build that the runner already has. */
export interface Trial {
  /**
   * Exactly these specs, or the whole suite as Jasmine orders it (a null seed is the declared
   * order). Jasmine enters a suite once, so a list must keep each suite's specs together.
   */
  order: SpecId[] | { seed: string | null };
  /** Spec files that the page does not load. */
  withoutFiles?: string[];
  /** Of these specs only the files load. For a runner whose files load in turn. */
  loadOnly?: SpecId[];
  /** Skip every hook and body: gives the specs, their order and which are skipped. */
  dryRun?: boolean;
  /** These specs run no body, `beforeEach` or `afterEach`; their suites' other hooks do run. */
  skipOwnCode?: SpecId[];
  /** Run the last spec of a listed order this many more times, each with a result of its own. */
  repeatLast?: number;
  /**
   * The last spec may also stand between the top-level suites of a listed order, if it is the only
   * one of its own. The page ends as soon as it has this status.
   */
  until?: 'passed' | 'failed';
  /** Stay this long after the last spec, so that its late errors and reloads show. */
  lingerMs?: number;
  /** Turn the detectors on. Implied by `undo` and `trace`. */
  watch?: boolean;
  /** Fingerprints of findings to undo as soon as their owner ends. */
  undo?: string[];
  /** Subjects of changed stubs; their findings get the line that wrote them as `site`. */
  trace?: string[];
  /** Read all state at every step, whatever that costs. An order of a few specs always does. */
  closely?: boolean;
  /** Values to report as the bodies of specs start. */
  questions?: Question<SpecId>[];
  /** Serve instrumented scripts, and report what has changed when certain specs start. */
  examine?: Examination;
  /** Report every assertion. */
  audit?: AuditDepth;
  /** Which variants of its spec files the page runs, where `fix` has built several. */
  variants?: number[];
  stress?: Stress;
  /** Its results and its coverage may go to the user's reporters. */
  isReported?: boolean;
  /** Leave the page open and let its console through, for debugging. */
  keepOpen?: boolean;
  /** The trial counts as hung after this long with no message. */
  silenceMs?: number;
}

export interface DeclaredSpec extends SpecInfo {
  id: SpecId;
  /** The spec file that declares it, perhaps through a helper that `file` then names. */
  home?: string;
  /** A number for each enclosing suite, outermost first. Holds within one build. */
  suites: number[];
  /** For each of `suites`: its full name if it has a `beforeAll` or `afterAll`, otherwise ''. */
  hookedSuites?: string[];
  /** Its file loads just before it runs, and not at all if the order has none of its specs. */
  loadsInTurn?: boolean;
}

/** What karma-jasmine reports for one spec. */
export interface KarmaResult {
  /** Jasmine's id, such as `spec12`. */
  id: string;
  success: boolean;
  skipped: boolean;
  log: string[];
  [field: string]: unknown;
}

/** Unlike a Karma run, a trial goes on after an error outside a spec; see `errors`. */
export interface TrialRun extends Run {
  /** The answer to `examine`. */
  examined?: ExaminedState;
  audit?: Audit;
}

export interface TrialOutcome {
  run: TrialRun;
}

/** Runs trials one at a time: in one of Karma's browsers, or in new workers of Vitest. */
export interface FreshPages {
  /** In declared order. Known after the first page that ran, so the first trial needs a seed. */
  readonly specs: readonly DeclaredSpec[];
  /** A hang, reload or crash gives an outcome with `run.abort`; it does not reject. */
  run(trial: Trial): Promise<TrialOutcome>;
  /** Ends the running trial now. Its outcome is that of a run that was stopped. */
  cancel(): void;
  /** For a driver only. The next trial waits for the new browser. */
  restartBrowser(): void;
}

/**
 * Given as `flakeDriver` in a Karma config, this takes over each browser: its page runs no spec,
 * the plugin prints and writes nothing, and the Karma run ends when one of the promises settles.
 */
export type Driver = (pages: FreshPages) => Promise<void>;
