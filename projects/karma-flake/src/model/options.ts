import type { Dialect } from './dialect';
import type { Kind, Mode } from './kinds';

/** Text matches as a part of the whole; a regular expression is tested against it. */
export type Pattern = string | RegExp;

/** Silences the findings that match every field given. */
export interface IgnoreRule {
  kind?: Kind | Kind[];
  /** The culprit's full name or its file. */
  spec?: Pattern;
  /** What was left behind, such as `UserService.currentUser`. */
  path?: Pattern;
  /** Any function name or source file in the stack that caused it. */
  stack?: Pattern;
  /** The finding's message. */
  message?: Pattern;
  /** For the readers of the config; not matched. */
  reason?: string;
}

export const CONSOLE_METHODS = ['error', 'warn', 'info', 'log', 'debug'] as const;

export type ConsoleMethod = (typeof CONSOLE_METHODS)[number];

/** The `flake` key of a Karma config. */
export interface FlakeOptions {
  /** One mode, or a mode per kind with `default` for the rest. Default: `'warn'`. */
  mode?: Mode | Partial<Record<Kind | 'default', Mode>>;
  /** Jasmine's seed; also turns `random` on. Default: `client.jasmine.seed`, or a new one. */
  seed?: string | number;
  /** Folder for the report and the history. Default: `'.karma-flake'`. */
  dir?: string;
  /** Default: `[]`. */
  ignore?: IgnoreRule[];
  /** File of known findings, used if it exists. Default: `'karma-flake.baseline.json'`. */
  baseline?: string;
  /** Cancel leaked work and restore changed state after each spec. Default: `false`. */
  cleanup?: boolean;
  /**
   * Rerun a few specs in a fresh page to settle doubtful findings. `true`, or a time limit such as
   * `'5m'`, also makes the run deep. Default: on in a deep run, such as one in `fail` mode.
   */
  settle?: boolean | string | number;
  /**
   * How long a failed single run may spend on explaining itself, such as `'90s'`, or `false`. A
   * number is in seconds. Default: as long as the run took, from 60 s to 3 min.
   */
  explain?: boolean | string | number;
  /** Console methods that count as findings. Default: `['error', 'warn']`. */
  console?: ConsoleMethod[];
  /** Objects watched per stub. Default: `2000`. */
  maxObjects?: number;
  /** Reruns of a failed spec, each in a fresh page. Default: `0`. */
  retries?: number;
  /** With more failed specs than this, none is retried. Default: `20`. */
  maxRetriedSpecs?: number;
  /** Fail the run when a spec passes only on a retry. Default: `false`. */
  failOnFlaky?: boolean;
  /** File of specs that may fail, used if it exists. Default: `'karma-flake.quarantine.json'`. */
  quarantine?: string;
  /** Runs kept in the history; `0` keeps none. Default: `500`. */
  history?: number;
  /** Print every finding in full, and not only the first few. Default: `false`. */
  showAll?: boolean;
}

/** The options with defaults and environment applied, and with absolute paths. */
export interface Settings extends Required<Omit<FlakeOptions, 'mode' | 'seed'>> {
  /** Both in milliseconds, unless they are off or left to the run's length. */
  explain: boolean | number;
  settle: boolean | number;
  modes: Record<Kind, Mode>;
  /** A run that is not deep is light: it leaves out the costly detectors, and does not settle. */
  isDeep: boolean;
  /** The kinds that the run itself looks for. Its trials look for all that are not off. */
  watched: Kind[];
  seed: string | undefined;
  /** The folder that the command was started in. Paths in reports are relative to it. */
  root: string;
  /** Unset for Jasmine's. */
  dialect?: Dialect;
}

export const DEFAULT_DIR = '.karma-flake';
export const DEFAULT_BASELINE = 'karma-flake.baseline.json';
export const DEFAULT_QUARANTINE = 'karma-flake.quarantine.json';
export const REPORT_FILE = 'report.json';
/** The next test run replaces report.json, and a hunt's commands to paste must outlive that. */
export const HUNT_FILE = 'hunt.json';
