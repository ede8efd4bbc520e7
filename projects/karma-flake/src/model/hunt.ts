import { omit } from 'lodash';
import type { Run, Verdict } from './report';
import type { DeclaredSpec, Trial, TrialRun } from './trial';

/** Holds the `RunnerSetup`, as JSON, for the config that `hunt` and `replay` run with. */
export const SETUP_VARIABLE = 'KARMA_FLAKE_HUNT';

export interface RunnerSetup {
  /** The project's own config, if it has one. */
  config?: string;
  /** Where the project's packages resolve from. */
  workspace: string;
  window: 'headless' | 'visible' | 'as-configured';
  /** How many browsers to start, if they can be kept apart. */
  jobs?: number;
}

export type ToRunner = { type: 'trial'; id: number; trial: Trial } | { type: 'end' };

export type FromRunner =
  | { type: 'configured' }
  /** `dir` is the output folder that the project's config asks for, and `note` is for the user. */
  | { type: 'ready'; devTools: boolean; jobs: number; dir?: string; note?: string }
  /** `specs` comes with the first outcome only. */
  | { type: 'outcome'; id: number; run: TrialRun; specs?: readonly DeclaredSpec[] }
  | { type: 'error'; message: string };

/** Rejects with `Stopped` once the user or the budget has ended the hunt. */
export type RunTrial = (trial: Trial) => Promise<TrialRun>;

export class Stopped extends Error {}

export type HuntPhase =
  'find' | 'survey' | 'aim' | 'verify' | 'explain' | 'lines' | 'stress' | 'replay';

export type HuntEvent =
  | { type: 'progress'; phase: HuntPhase; done: number; total: number }
  | { type: 'trial' }
  /** `isKnown`: an earlier command ran it. */
  | { type: 'run'; run: Run; failed: number; isKnown?: boolean }
  /** Only a final verdict is announced. `others` counts the specs that got the same answer along with this one. */
  | { type: 'verdict'; verdict: Verdict; others?: number };

export type Emit = (event: HuntEvent) => void;

/** `unknown`: the spec was skipped, or the trial ended before it. */
export type Outcome = 'passed' | 'failed' | 'unknown';

/**
 * False if the search was partial: it was cut short, or it did not try all that its answer needs.
 * Such a verdict says "not sure", and a hunt can complete it.
 */
export function isFinal({
  verdict,
  reason = 'stopped',
  confirmed,
  aborts,
  tried,
}: Verdict): boolean {
  if (verdict === 'unexplained' && reason !== 'load')
    return reason !== 'stopped' && reason !== 'fails-alone';
  // Older reports call a spec broken that was tried only with the specs of its own file.
  if (verdict === 'broken' && !aborts && !tried?.includes('orders')) return false;
  return confirmed !== false;
}

/** A verdict that is not final becomes `unexplained`, and its culprits become suspects. */
export function asFarAsShown(given: Verdict): Verdict {
  const { spec, verdict, culprits, order, reason } = given;
  if (isFinal(given) || (verdict === 'unexplained' && reason !== 'load')) return given;
  return {
    ...omit(given, 'proofs', 'lines', 'leadsTo', 'suite', 'files', 'fix', 'patch', 'note'),
    verdict: 'unexplained',
    reason: culprits.length > 0 ? 'stopped' : 'fails-alone',
    confirmed: false,
    culprits: [],
    suspects: culprits.length > 0 ? culprits : undefined,
    order: verdict === 'victim' ? order : [spec],
  };
}
