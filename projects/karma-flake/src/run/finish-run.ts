// What follows a run, step by step: settling, retries and explaining.
import { map, once } from 'lodash';
import { baselineMatcher } from '../findings/baseline';
import { failuresOf } from '../findings/failures';
import { mergeFindings } from '../findings/causes';
import { quarantinedSpecs } from '../findings/quarantine';
import { noteText } from '../findings/wording';
import type { Finding, SpecId } from '../model/report';
import type { FreshPages } from '../model/trial';
import { specInfos } from '../sources/catalogue';
import { explainInTime, SHORTEST_MS } from './explanation';
import {
  causesOf,
  failsInDoubt,
  isFailing,
  runWith,
  unownedNote,
  withNote,
  type RunEnding,
} from './judge-run';
import { LimitedTrials, type TrialLimit } from './limited-trials';
import type { PageLog, PageRunner } from './page-log';
import { Reruns } from './reruns';
import { Retries, type RunInFreshPage } from './retries';
import type { RunContext } from './run-context';

const CUT_SHORT =
  "Settling was cut short, so some findings may still be in doubt. An option such as settle: '10m' gives it more time.";

export interface EndedPage {
  log: PageLog;
  trials: FreshPages & PageRunner;
  context: RunContext;
  interruption: AbortSignal;
  /** Called before the first trial, so that a report is there whatever happens next. */
  save(ending: RunEnding): void;
}

interface StepTools extends EndedPage {
  runMs: number;
  limited(limit: Pick<TrialLimit, 'activity' | 'deadline'>): LimitedTrials;
}

/** `deadline` is set once the user has been told when all will be over. */
type StepResult = RunEnding & { deadline?: number };

/** A step that faults costs a note, and leaves the result of the step before. It does not reject. */
export async function finishRun(page: EndedPage): Promise<RunEnding> {
  const { log, trials, context, interruption } = page;
  await Promise.allSettled([log.loadSources(), context.ready]);
  const recorded = recordRun(log, context);
  const beforeTrial = once(() => page.save(recorded));
  const tools: StepTools = {
    ...page,
    runMs: log.started ? Date.now() - Date.parse(log.started.startedAt) : 0,
    limited: (limit) => new LimitedTrials(trials, { ...limit, interruption, beforeTrial }),
  };
  // Without retries the failures are final, and their causes matter more than settling does.
  const isRed = context.settings.retries === 0 && failedIn(recorded).length > 0;
  const steps = isRed ? { explain, settle } : { settle, retry, explain };
  let ending: StepResult = recorded;
  const faults: string[] = [];
  for (const [part, step] of Object.entries(steps)) {
    try {
      ending = await step(ending, tools);
    } catch (error) {
      faults.push(faultNote(part, error));
    }
  }
  return { ...ending, run: faults.reduce(withNote, ending.run) };
}

/** The run as far as it is known, with no trial. */
export function recordRun(log: PageLog, { quarantine, settings }: RunContext): RunEnding {
  const quarantined = quarantinedSpecs(quarantine, specInfos(log.specs), new Date());
  const ending = { quarantined, verdicts: [], unwatched: log.unwatched };
  try {
    return { ...ending, run: runWith(log, log.findings().leaks, settings) };
  } catch (error) {
    const note = faultNote('findings', error);
    return { ...ending, run: withNote(log.toRun([]), note), unwatched: note };
  }
}

async function settle(ending: StepResult, tools: StepTools): Promise<StepResult> {
  const { log, context, runMs } = tools;
  const { settings, baseline } = context;
  if (!settings.settle || !log.isDone) return ending;
  const limitMs = settings.settle === true ? Math.max(runMs, SHORTEST_MS) : settings.settle;
  const deadline = Math.min(Date.now() + limitMs, ending.deadline ?? Infinity);
  const trials = tools.limited({ activity: 'settling doubtful findings', deadline });
  const reruns = new Reruns(log, trials);
  const leaks = await trials.during(() => reruns.settle());
  const causes = causesOf(leaks, settings);
  if (baseline.length > 0) {
    const isKnown = baselineMatcher(baseline);
    const fresh = causes.filter((cause) => isFailing(cause, settings) && !isKnown(cause.finding));
    await trials.during(() => reruns.markSecondary(fresh, baseline));
  }
  const run = runWith(log, leaks, settings, causes);
  const failing = leaks.filter((leak) => failsInDoubt(leak, settings));
  return {
    ...ending,
    run: trials.wasCutShort ? withNote(run, CUT_SHORT) : run,
    unwatched: ending.unwatched ?? unownedNote(failing),
  };
}

/** Retries decide the result, as the run itself does. So they are limited by number, not by time. */
async function retry(ending: StepResult, tools: StepTools): Promise<StepResult> {
  const { log, context } = tools;
  const { settings } = context;
  if (settings.retries === 0 || !log.started || !log.sources) return ending;
  const trials = tools.limited({ activity: 'retrying', deadline: Infinity });
  // Its specs count as they do in the first page, with the same clean-up.
  const runTrial: RunInFreshPage = async (trial) => {
    const undoes = trial.watch && settings.cleanup ? () => true : undefined;
    const page = await trials.runPage({ ...trial, isReported: true }, undoes);
    return runWith(page.log, page.log.findings().leaks, settings);
  };
  const run = structuredClone(ending.run);
  const retries = new Retries(run, log.specs, runTrial, settings, ending.quarantined);
  const lastingErrors = await trials.during(() => retries.finish());
  if (run.resumed) run.findings = mergeFindings({ runs: [run], verdicts: [] });
  return { ...ending, run, lastingErrors };
}

async function explain(ending: StepResult, tools: StepTools): Promise<StepResult> {
  const { log, context, runMs, interruption } = tools;
  if (context.settings.watched.length === 0 || interruption.aborted) return ending;
  // The search wants every suspect, and writes its proofs into the findings that it is given.
  const findings = (): Finding[] =>
    ending.run.resumed ? structuredClone(ending.run.findings) : log.toRun().findings;
  const explained = await explainInTime(
    { runs: () => [{ ...ending.run, findings: findings() }], specs: log.specs, runMs },
    failedIn(ending),
    context,
    tools.limited,
  );
  return { ...ending, ...explained };
}

function failedIn({ run, quarantined }: RunEnding): SpecId[] {
  return map(failuresOf(run), 'spec').filter((spec) => !quarantined.has(spec));
}

function faultNote(part: string, error: unknown): string {
  return noteText({ about: 'fault', part, error: String(error) });
}
