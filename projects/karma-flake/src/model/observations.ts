import type { Kind } from './kinds';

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

/** Something that the user should know about what was watched. */
export type Note =
  | { about: 'fault'; part: string; error: string }
  | { about: 'no-test-bed' }
  | { about: 'large-stub'; subject: string; limit: number };

/** Specs and suites are numbered as they are declared. The number holds within one build. */
export type NodeIndex = number;

/** Jasmine's top suite. */
export const ROOT: NodeIndex = -1;
