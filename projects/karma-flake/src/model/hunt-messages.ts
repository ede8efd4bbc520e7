import type { Run } from './report';
import type { DeclaredSpec, Trial } from './trial';

/** Holds the `KarmaSetup`, as JSON, for the Karma config that `hunt` and `replay` run with. */
export const SETUP_VARIABLE = 'KARMA_FLAKE_HUNT';

export interface KarmaSetup {
  /** The project's own Karma config, if it has one. */
  config?: string;
  /** Where the project's packages resolve from. */
  workspace: string;
  window: 'headless' | 'visible' | 'as-configured';
  /** An empty folder for the browser's profile. Given when a trial may need DevTools. */
  profile?: string;
}

export interface HuntTrial extends Trial {
  /** Spec files that the page does not load. */
  withoutFiles?: string[];
}

export type ToKarma = { type: 'trial'; trial: HuntTrial } | { type: 'end' };

export type FromKarma =
  | { type: 'configured' }
  /** `dir` is the output folder that the project's config asks for. */
  | { type: 'ready'; devTools: boolean; dir?: string }
  /** `specs` comes with the first outcome only. */
  | { type: 'outcome'; run: Run; specs?: readonly DeclaredSpec[] }
  | { type: 'error'; message: string };
