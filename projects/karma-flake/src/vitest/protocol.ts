// What a trial's worker and the process that has started it say to each other.
import type {
  Declaration,
  WatchConfig,
  PageMessage,
  PagePlan,
  UndoRequest,
} from '../model/messages';

/** The worker's end of a pipe of its own. Each message is a line of JSON. */
export const PIPE = 4;

export interface WorkerPlan {
  plan: PagePlan;
  config: WatchConfig;
  /** The URL of the very `vitest` package that the worker runs. */
  vitest: string;
  isInstrumented: boolean;
  /** The project's `dangerouslyIgnoreUnhandledErrors`. */
  ignoresUncaught: boolean;
  /** How many times a file is to be loaded and run. */
  fileCount: number;
}

/** A file is declared before it loads, and what it holds after that. */
export interface Declaring {
  declarations: Declaration[];
  /** The file's index, if it has turned out to have a `beforeAll` or an `afterAll`. */
  hookedFile?: number;
}

export type FromWorker =
  | { route: 'plan' }
  | { route: 'start'; body: Declaring }
  | { route: 'undo'; body: UndoRequest }
  /** These two get no answer. */
  | { route: 'events'; body: PageMessage }
  | { route: 'loadFailed'; body: LoadFailure };

export interface LoadFailure {
  file: string;
  message: string;
}
