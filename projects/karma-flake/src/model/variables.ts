// What trials with instrumented scripts are asked, and what they answer.
import type { ProvenKind } from './kinds';
import type { NodeIndex } from './observations';
import type { Finding, Location, SpecId } from './report';

/** The global that instrumented code calls. It is short, as it stands around every call. */
export const RUNTIME_KEY = '__kf';

/** In the query of an instrumented script's URL. */
export const INSTRUMENTED_QUERY = 'karma-flake-variables';

/** Whose state a trial sees. With the libraries' come the browser's objects and DOM nodes. */
export type Reach = 'project' | 'libraries';

/** Asks a trial what its other specs have changed by the time that `specs` start. */
export interface Examination<Spec = SpecId> {
  specs: Spec[];
  reach: Reach;
  /** Ids of changes, or of their groups, to put back before each of `specs`. */
  undo?: string[];
  /** Put back every change but these. */
  keep?: string[];
  /** Repeat the last spec in the page, to find which changes to undo, or to keep, so that it passes. */
  searchInPage?: 'undo' | 'keep';
  /** Ids of statements that the other specs and their hooks skip. No state is read then. */
  skip?: string[];
  /** List and skip the statements that run as the files load, in place of the other specs'. */
  atLoad?: boolean;
  /** In place of all the above. */
  isolate?: Isolation<Spec>;
}

/** A statement that ran. One outside the spec files has the id `<spec's statement>><its own>`. */
export interface RanStatement {
  id: string;
  at: Location;
  /** Its line of the source, if that is in a spec file. */
  text?: string;
}

/** Of one variable: the changes that the search in the page could not do without. */
export interface NeededChanges {
  group: string;
  /** The first few. */
  ids: string[];
  count: number;
}

/** A variable or a private field, as a bundle has it. */
export interface BundledName {
  name: string;
  /** The script's number and the offset of the declaration, as in `3:1200`. */
  place: string;
}

interface ChangeFacts {
  /** Holds from one page to the next, if both load the same files. */
  id: string;
  /** The id for all changes that are reached from one variable. */
  group: string;
  /** A hook of the examined spec gave it another value before the spec's body began. */
  isOverwritten?: boolean;
  /** It changes by being used, as a spy's calls do. */
  isSideEffect?: boolean;
}

/** A change, as the page sees it. */
export interface SeenChange extends ChangeFacts {
  kind: ProvenKind;
  variable?: BundledName;
  /** From the variable on. With no variable, it is the whole subject. */
  path: string;
  /** The last private field on the way, and the path from there on. */
  field?: BundledName & { path: string };
  change?: { from: string; to: string };
  /** How many changes its group has. Only the first few are sent. */
  count?: number;
  /** Known only for a change that the examination names. */
  write?: SeenWrite;
  suite?: NodeIndex;
}

export interface SeenWrite {
  stack: string;
  /** It was noticed as a function began, so that function's caller made it. */
  isByCaller?: boolean;
}

/** A change in the project's terms. */
export interface StateChange extends ChangeFacts {
  /** What it is reported as once it is proven. */
  finding: Omit<Finding, 'evidence' | 'specs' | 'affects'>;
  count: number;
}

export interface ExaminedState {
  changes: StateChange[];
  /** Empty unless the search in the page has made the spec pass. */
  needed: NeededChanges[];
  /** Source files that could not be parsed, and ran unchanged. */
  unparsed: string[];
  /** What the other specs ran, each statement where it first did. */
  statements?: RanStatement[];
  /** The answer to a survey. */
  shared?: SharedObject[];
}

export interface RuntimeVariable extends BundledName {
  get(): unknown;
  set?(value: unknown): void;
}

export interface RuntimeField extends BundledName {
  has(owner: object): boolean;
  get(owner: object): unknown;
  set(owner: object, value: unknown): void;
}

/** What instrumented code calls, and what it leaves for the page's examiner. */
export interface Runtime {
  /** Stands around each call and assignment. `call` numbers one that had a `given` argument. */
  <T>(value: T, call?: number): T;
  /**
   * Stands first in each function. `uses` lists what the function names outside itself, parted by
   * spaces: a variable of its own file by its place, and anything else by its name.
   */
  enter(uses?: string): void;
  /** Stands before each statement, which is skipped on false. `place` is as in `BundledName`. */
  runs(place: string, isInSpecFile?: 1): boolean;
  /** What a skipped `await` waits for. */
  pause(): unknown;
  /** Stands around an argument that is made on the spot. */
  given<T>(call: number, value: T): T;
  /** Scopes that are made now can outlive a spec: files are loading, or a `beforeAll` runs. */
  isOpen: boolean;
  variables: RuntimeVariable[];
  fields: RuntimeField[];
  /** By a call's result: its arguments, which it may hold in a closure, as `of(…)` does. */
  argumentsOf: WeakMap<object, unknown[]>;
  /** Set while writes are traced. */
  check?: (isAtEntry: boolean) => void;
}

/** Puts back what each spec has changed as soon as it ends, so that none can clean up for the next. */
export interface Isolation<Spec = SpecId> {
  /** The changes of these stay, until one of `undoAfter` has ended. */
  kept: Spec[];
  undoAfter: Spec[];
  /** Report the changes, and who uses what has changed. */
  isSurvey?: boolean;
}

/** An object or a variable that one spec has changed and another has used. */
export interface SharedObject<Spec = SpecId> {
  /** Numbers the variable that first led to it. */
  variable: number;
  users: Spec[];
  /** One for each key and each value that it was left with. */
  changes: { key: string; by: Spec[] }[];
}
