import type { Run, Verdict } from '../model/report';
import type { HuntTrial } from '../model/hunt-messages';

/** Rejects with `Stopped` once the user or the budget has ended the hunt. */
export type RunTrial = (trial: HuntTrial) => Promise<Run>;

export class Stopped extends Error {}

export type Phase = 'find' | 'explain' | 'prove' | 'stress' | 'replay';

export type HuntEvent =
  | { type: 'progress'; phase: Phase; done: number; total: number }
  | { type: 'trial' }
  | { type: 'run'; run: Run; failed: number }
  | { type: 'verdict'; verdict: Verdict };

export type Emit = (event: HuntEvent) => void;

/** `unknown`: the spec was skipped, or the trial ended before it. */
export type Outcome = 'passed' | 'failed' | 'unknown';
