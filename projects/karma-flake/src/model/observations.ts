import type { Kind } from './kinds';

/** Specs and suites are numbered as they are declared. The number holds within one page. */
export type NodeIndex = number;

/** Jasmine's top suite. */
export const ROOT: NodeIndex = -1;

/** One thing that one owner left behind. The server groups these into findings. */
export interface Observation {
  /** Its spec's TestBed has `destroyAfterEach: false`. */
  hasNoTeardown?: true;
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
  /** Numbers the shared object that was changed. */
  stub?: number;
  /** Set if it stands for this many keys. */
  count?: number;
  /** Set if the page cannot tell who did it: these specs and suites may have, as well as `owner`. */
  suspects?: NodeIndex[];
}

/** A spec that might start with a change. Values are hashes, which hold from one page to the next. */
export interface Witness<Spec = NodeIndex> {
  spec: Spec;
  /** The path by which it meets the changed object. Unset for page state. */
  path?: string;
  /** Set once it has been seen to start with the change: the value that it then had. */
  start?: number;
}

/** A change that is a leak only if some witness starts otherwise because of it. */
export interface Doubt<Spec = NodeIndex> {
  /** The changed key of the object. Unset for page state. */
  key?: string;
  /** Unset if the new value cannot be told from the old in another page, as with two streams. */
  value?: number;
  witnesses: Witness<Spec>[];
}

/** Asks a trial what value a spec's body starts with. */
export interface Question<Spec> {
  spec: Spec;
  path: string;
  key: string;
}

export interface StartValue<Spec> extends Question<Spec> {
  start: number;
  /** Another spec of the trial had changed it, or another suite's hook may have, unseen. */
  isDisturbed: boolean;
  /** An earlier spec of the trial started with the same value, and nothing has written it since. */
  isInherited?: boolean;
}

/** What a page says of its findings. */
export type ObservationEvent =
  | { type: 'observed'; id: number; observation: Observation }
  | { type: 'reached'; ids: number[]; spec: NodeIndex }
  | { type: 'withdrawn'; id: number }
  | { type: 'doubted'; id: number; doubt: Doubt }
  | { type: 'users'; stub: number; specs: NodeIndex[] }
  /** A `beforeAll` of `first` ran before a stub was first read, and `outsider` uses that stub too. */
  | { type: 'unseenHook'; first: NodeIndex; outsider: NodeIndex }
  | { type: 'answered'; answer: StartValue<NodeIndex> }
  | { type: 'allowed'; allowance: Allowance };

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

export const UNNAMED_SELECTOR = 'a selector';

/** Passing specs listed per observation. A leaked interval would otherwise list the whole suite. */
export const MAX_REACHED = 25;
