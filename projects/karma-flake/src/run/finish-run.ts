import { uniq } from 'lodash';
import { isUnsettled, type Cause } from '../findings/causes';
import { KINDS, type Kind } from '../model/kinds';
import type { Settings } from '../model/options';
import type { Result, Run, SpecId } from '../model/report';
import { baselineMatcher, markBaselined } from '../findings/baseline';
import { mergeFindings } from '../findings/merge';
import { markQuarantined, quarantinedSpecs } from '../findings/quarantine';
import { rankFindings } from '../findings/ranking';
import { specInfos } from '../sources/catalogue';
import type { PageLog, PageRunner } from './page-log';
import { markSecondary, settleDoubts } from './reruns';
import { Retries, type RunInFreshPage } from './retries';
import type { RunContext } from './run-context';

const MAX_SUSPECTS = 5;
/** Among more warnings than this, a few doubtful ones are not worth loading the suite again. */
const MAX_FINDINGS_TO_SETTLE = 100;

export interface RunEnding {
  run: Run;
  /** The errors outside specs that still fail the run. Unset if retries did not look at them. */
  lastingErrors?: string[];
}

/** Takes the first page's log to the final run: settles, retries, then applies the two lists. */
export async function finishRun(
  log: PageLog,
  trials: PageRunner,
  context: RunContext,
): Promise<RunEnding> {
  const { settings, baseline } = context;
  await Promise.all([log.loadSources(), context.ready]);
  const causes = log.causes();
  const cleared = isWorthSettling(log, causes, settings)
    ? await settleDoubts(log, causes, trials, (cause) => isFailing(cause, settings))
    : new Set();
  const leaks = causes.filter((cause) => !cleared.has(cause));
  if (settings.settle && log.isDone && baseline.length > 0) {
    const isKnown = baselineMatcher(baseline);
    const fresh = leaks.filter((cause) => isFailing(cause, settings) && !isKnown(cause.finding));
    await markSecondary(log, fresh, trials, baseline);
  }
  const run = withFailingFindings(log, settings, leaks);
  const reasons = quarantineOf(log, context);

  let lastingErrors: string[] | undefined;
  if (settings.retries > 0 && log.started && log.sources) {
    const { specs } = log.sources.catalogue;
    const runTrial = likeFirstPage(trials, settings);
    lastingErrors = await new Retries(run, specs, runTrial, settings, reasons).finish();
    if (run.resumed) run.findings = mergeFindings({ runs: [run], verdicts: [] });
    for (const result of run.results)
      if (result.status === 'flaky') result.suspects = suspectsOf(result, run);
  }
  return { run: applyLists(run, reasons, context), lastingErrors };
}

/** The run as far as it is known, with no trial. */
export function runOf(log: PageLog, context: RunContext): Run {
  return applyLists(
    withFailingFindings(log, context.settings, log.causes()),
    quarantineOf(log, context),
    context,
  );
}

/** Marks what the baseline and the quarantine list excuse, and what the run was judged under. */
function applyLists(
  run: Run,
  reasons: Map<SpecId, string>,
  { baseline, revision, settings }: RunContext,
): Run {
  return {
    ...markQuarantined({ ...run, findings: markBaselined(run.findings, baseline) }, reasons),
    ...revision,
    watched: KINDS.filter((kind) => settings.modes[kind] !== 'off'),
    failOnFlaky: settings.failOnFlaky || undefined,
  };
}

function quarantineOf(log: PageLog, { quarantine }: RunContext): Map<SpecId, string> {
  return quarantinedSpecs(quarantine, specInfos(log.sources?.catalogue.specs ?? []), new Date());
}

function withFailingFindings(log: PageLog, settings: Settings, causes: Cause[]): Run {
  for (const cause of causes) {
    if (isFailing(cause, settings) && !isUnsettled(cause)) cause.finding.fails = true;
  }
  return log.toRun(causes);
}

/** Runs trials whose specs count as they do in the first page, with the same clean-up. */
function likeFirstPage(trials: PageRunner, settings: Settings): RunInFreshPage {
  return async (trial) => {
    const undoes = trial.watch && settings.cleanup ? () => true : undefined;
    const { log } = await trials.runPage({ ...trial, isReported: true }, undoes);
    return withFailingFindings(log, settings, log.causes());
  };
}

/** The culprits of what reached a spec: strongest finding first, then the nearest before it. */
function suspectsOf({ spec }: Result, { findings, results }: Run): SpecId[] {
  const order = results.map((result) => result.spec);
  const earlier = order.slice(0, order.indexOf(spec)).reverse();
  const reaching = rankFindings(
    findings.filter(({ affects }) => affects.includes(spec)),
    results,
  );
  return uniq(reaching.flatMap(({ specs }) => earlier.filter((id) => specs.includes(id)))).slice(
    0,
    MAX_SUSPECTS,
  );
}

function isFailing({ finding }: Cause, { modes }: Settings): boolean {
  return modes[finding.kind as Kind] === 'fail' && !finding.secondary;
}

function isWorthSettling(log: PageLog, causes: Cause[], settings: Settings): boolean {
  const matters =
    causes.length <= MAX_FINDINGS_TO_SETTLE || causes.some((cause) => isFailing(cause, settings));
  return settings.settle && log.isDone && matters;
}
