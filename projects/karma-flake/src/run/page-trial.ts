// What running a trial takes under any runner.
import { auditInSource } from '../findings/assertions';
import { covers } from '../findings/fingerprint';
import { examinedState } from '../findings/state-changes';
import { MAX_TIMER_MS } from '../model/duration';
import type { PagePlan } from '../model/messages';
import type { Trial, TrialRun } from '../model/trial';
import { PageLog, type Undoes } from './page-log';
import type { Pages } from './pages';

export function undoesOf({ undo = [] }: Trial): Undoes | undefined {
  if (undo.length === 0) return undefined;
  return (fingerprint) => undo.some((each) => covers(each, fingerprint));
}

/** A log for the trial, and what its page is to do. */
export function openTrial(
  page: string,
  given: Omit<Trial, 'undo'>,
  undoes: Undoes | undefined,
): { log: PageLog; trial: Trial; plan: PagePlan } {
  const trial = { ...given, watch: Boolean(given.watch || undoes || given.trace?.length) };
  const plan: PagePlan = {
    page,
    shuffle: Array.isArray(trial.order) ? undefined : trial.order,
    repeatLast: trial.repeatLast ?? 0,
    until: trial.until,
    lingerMs: trial.lingerMs ?? 0,
    dryRun: trial.dryRun ?? false,
    watch: trial.watch,
    undo: undoes !== undefined,
    trace: trial.trace ?? [],
    switches: { skip: trial.examine?.skip, atLoad: trial.examine?.atLoad },
    isolates: trial.examine?.isolate !== undefined,
    audit: trial.audit,
    variants: trial.variants ?? [],
    stress: trial.stress,
    isReported: trial.isReported ?? false,
    keepOpen: trial.keepOpen ?? false,
  };
  return { log: new PageLog(trial, undoes), trial, plan };
}

/** After this long with no message, its page has hung. */
export function silenceOf({ silenceMs, lingerMs = 0 }: Trial, usualMs: number): number {
  return Math.min((silenceMs ?? usualMs) + lingerMs, MAX_TIMER_MS);
}

/** Of a page that has ended. */
export function trialRunOf(log: PageLog, pages: Pick<Pages, 'instrumented'>): TrialRun {
  const { audit: seen, sources, trial } = log;
  const copies = trial?.examine && pages.instrumented();
  const examined = copies && sources && examinedState(log.examined, copies, sources.catalogue);
  const audit = seen && sources && auditInSource(seen, sources.build, sources.catalogue);
  return { ...log.toRun(), examined, audit };
}
