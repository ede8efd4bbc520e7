import { isUnsettled, type Cause } from '../findings/causes';
import { settle, type Rerun } from '../findings/settle';
import type { Kind } from '../model/kinds';
import type { Settings } from '../model/options';
import type { Run } from '../model/report';
import type { PageLog } from './page-log';
import type { TrialRunner } from './trial-runner';

/** What happens between the end of Karma's own page and Karma's completion. */
export async function finishRun(
  log: PageLog,
  trials: TrialRunner,
  settings: Settings,
): Promise<Run> {
  await log.ready;
  trials.specs = log.sources?.catalogue.specs ?? [];
  trials.isMainAstray = !log.isDone;
  const causes = log.causes();
  const cleared =
    settings.settle && log.isDone ? await settleDoubts(log, causes, trials, settings) : new Set();
  return runOf(
    log,
    settings,
    causes.filter((cause) => !cleared.has(cause)),
  );
}

/** The run as far as it is known, with no trial. */
export function runOf(log: PageLog, settings: Settings, causes: Cause[] = log.causes()): Run {
  for (const cause of causes) {
    if (isFailing(cause, settings) && !isUnsettled(cause)) cause.finding.fails = true;
  }
  return log.toRun(causes);
}

function isFailing({ finding }: Cause, { modes }: Settings): boolean {
  return modes[finding.kind as Kind] === 'fail';
}

function settleDoubts(
  log: PageLog,
  causes: Cause[],
  trials: TrialRunner,
  settings: Settings,
): Promise<Set<Cause>> {
  const rerun: Rerun = async (order, undo) => {
    const fingerprints = undo.map(({ cause }) => cause.finding.fingerprint ?? '');
    const { log: again } = await trials.runPage(
      { order, watch: true, undo: fingerprints },
      (fingerprint, specs) =>
        undo.some(
          ({ cause, culprits, witnesses }) =>
            cause.finding.fingerprint === fingerprint &&
            specs.some(
              (spec) => culprits.includes(spec) || witnesses.some((each) => each.spec === spec),
            ),
        ),
    );
    return again.isDone ? again.causes().map((cause) => again.claimOf(cause)) : undefined;
  };
  const order = log.toRun([]).results.map(({ spec }) => spec);
  return settle(
    causes.map((cause) => log.claimOf(cause)),
    order,
    (cause) => isFailing(cause, settings),
    rerun,
  );
}
