import { clamp, difference, map } from 'lodash';
import { Hunt } from '../hunt/hunt';
import { Suite } from '../hunt/suite';
import { Stopped, type RunTrial } from '../model/hunt';
import type { Run, SpecId, Verdict } from '../model/report';
import type { DeclaredSpec } from '../model/trial';
import { Progress } from '../report/hunt-progress';
import { specInfos } from '../sources/catalogue';
import { drawsRandomValues } from '../sources/random-draws';
import { knownFrom } from './earlier-runs';
import type { LimitedTrials, TrialLimit } from './limited-trials';
import type { RunContext } from './run-context';

/** Unless the options give a time, a step may take as long as the run took, within these. */
export const SHORTEST_MS = 60_000;
const LONGEST_MS = 180_000;
/** Of the time for explaining, this share is kept for the report and the summary. */
const CONCLUDING_SHARE = 0.05;

/** A test run that has just ended. */
export interface RedRun {
  /** One for each page or worker. */
  runs(): Run[];
  specs: readonly DeclaredSpec[];
  runMs: number;
}

/**
 * A hunt among the failures of a test run. If it is stopped, it gives the best answers so far.
 * Undefined if there is nothing to explain, or the options say not to.
 */
export async function explainInTime(
  { runs, specs, runMs }: RedRun,
  allFailed: readonly SpecId[],
  { settings: { explain: time, dir }, explained }: RunContext,
  limited: (limit: Pick<TrialLimit, 'activity' | 'deadline'>) => LimitedTrials,
): Promise<{ verdicts: Verdict[]; deadline: number } | undefined> {
  const failed = difference(allFailed, [...explained]);
  if (!time || failed.length === 0) return undefined;
  for (const spec of failed) explained.add(spec);

  const limitMs = time === true ? clamp(runMs, SHORTEST_MS, LONGEST_MS) : time;
  const deadline = Date.now() + limitMs * (1 - CONCLUDING_SHARE);
  // The hunt shows its own progress.
  const trials = limited({ activity: undefined, deadline });
  const progress = new Progress(process.stdout, specInfos(specs));
  const counted: RunTrial = (trial) =>
    trials.run(trial).finally(() => progress.onEvent({ type: 'trial' }));
  const hunt = new Hunt(counted, map(specs, 'id'), new Suite(specs), progress.onEvent);
  const only = (spec: SpecId): boolean => failed.includes(spec);
  const plan = { ...knownFrom(dir), only, drawsRandomValues, findsLines: () => true };
  progress.explaining(limitMs);
  try {
    await trials.during(() => hunt.explainRuns(runs(), plan));
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
  } finally {
    progress.pause();
  }
  return { verdicts: hunt.verdicts, deadline };
}
