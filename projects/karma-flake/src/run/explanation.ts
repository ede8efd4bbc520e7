import { map } from 'lodash';
import { Hunt } from '../hunt/hunt';
import { Suite } from '../hunt/suite';
import { Stopped, type RunTrial } from '../model/hunt';
import type { Run, SpecId, Verdict } from '../model/report';
import type { DeclaredSpec } from '../model/trial';
import { Progress } from '../report/hunt-progress';
import { specInfos } from '../sources/catalogue';
import { drawsRandomValues } from '../sources/random-draws';
import { knownFrom } from './earlier-runs';

export interface Explaining {
  specs: readonly DeclaredSpec[];
  failed: readonly SpecId[];
  /** The time that the user is told of. It is `runTrial` that keeps to it. */
  limitMs: number;
  /** The report folder. */
  dir: string;
}

/** A hunt among the failures of a test run. If it is stopped, it gives the best answers so far. */
export async function explainFailures(
  run: Run,
  { specs, failed, limitMs, dir }: Explaining,
  runTrial: RunTrial,
): Promise<Verdict[]> {
  const progress = new Progress(process.stdout, specInfos(specs));
  const counted: RunTrial = (trial) =>
    runTrial(trial).finally(() => progress.onEvent({ type: 'trial' }));
  const hunt = new Hunt(counted, map(specs, 'id'), new Suite(specs), progress.onEvent);
  progress.explaining(limitMs);
  try {
    const only = (spec: SpecId): boolean => failed.includes(spec);
    await hunt.explainRun(run, {
      ...knownFrom(dir),
      only,
      drawsRandomValues,
      findsLines: () => true,
    });
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
  } finally {
    progress.pause();
  }
  return hunt.verdicts;
}
