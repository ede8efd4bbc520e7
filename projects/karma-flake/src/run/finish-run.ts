import { partition, union, uniq } from 'lodash';
import { groupIntoCauses, type Cause } from '../findings/causes';
import { failuresOf } from '../findings/failures';
import type { Leak } from '../findings/leaks';
import { KINDS, type Kind } from '../model/kinds';
import type { Settings } from '../model/options';
import type { Result, Run, SpecId, Verdict } from '../model/report';
import { baselineMatcher, markBaselined } from '../findings/baseline';
import { mergeFindings } from '../findings/merge';
import { markQuarantined, quarantinedSpecs } from '../findings/quarantine';
import { rankFindings } from '../findings/ranking';
import { publishProofs } from '../hunt/proof/proofs';
import { specInfos } from '../sources/catalogue';
import type { PageLog, PageRunner } from './page-log';
import { Reruns } from './reruns';
import { Retries, type RunInFreshPage } from './retries';
import type { RunContext } from './run-context';

const MAX_SUSPECTS = 5;
const MAX_NAMED = 5;

export interface RunEnding {
  run: Run;
  /** The errors outside specs that still fail the run. Unset if retries did not look at them. */
  lastingErrors?: string[];
  verdicts?: Verdict[];
}

export type Explain = (run: Run) => Promise<Verdict[]>;

/** Takes the first page's log to the final run: settles, retries, explains, and applies the lists. */
export async function finishRun(
  log: PageLog,
  trials: PageRunner,
  context: RunContext,
  explain: Explain,
): Promise<RunEnding> {
  const { settings, baseline } = context;
  await Promise.all([log.loadSources(), context.ready]);
  const reasons = quarantineOf(log, context);
  // Without retries the failures are final, and their causes matter more than settling does.
  const isRed = settings.retries === 0 && failuresOf(log.toRun([])).length > 0;
  const early = isRed ? await explain(markQuarantined(log.toRun(), reasons)) : undefined;
  const reruns = settings.settle && log.isDone ? new Reruns(log, trials) : undefined;
  const causes = causesOf(log, reruns ? await reruns.settle() : log.findings().leaks);
  if (reruns && baseline.length > 0) {
    const isKnown = baselineMatcher(baseline);
    const fresh = causes.filter((cause) => isFailing(cause, settings) && !isKnown(cause.finding));
    await reruns.markSecondary(fresh, baseline);
  }
  const run = withFailingFindings(log, settings, causes);

  let lastingErrors: string[] | undefined;
  if (settings.retries > 0 && log.started && log.sources) {
    const { specs } = log.sources.catalogue;
    const runTrial = likeFirstPage(trials, settings);
    lastingErrors = await new Retries(run, specs, runTrial, settings, reasons).finish();
    if (run.resumed) run.findings = mergeFindings({ runs: [run], verdicts: [] });
    for (const result of run.results)
      if (result.status === 'flaky') result.suspects = suspectsOf(result, run);
  }
  const verdicts = early ?? (await explain(markQuarantined(run, reasons)));
  // A fault while explaining is noted in the log.
  if (log.notes.length > 0) run.notes = union(run.notes, log.notes);
  for (const verdict of verdicts) publishProofs(verdict, run);
  return { run: applyLists(run, reasons, context), lastingErrors, verdicts };
}

/** The run as far as it is known, with no trial. */
export function runOf(log: PageLog, context: RunContext): Run {
  return applyLists(
    withFailingFindings(log, context.settings, causesOf(log, log.findings().leaks)),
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
    ...markQuarantined({ ...run, findings: markBaselined(run, baseline) }, reasons),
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
    if (isFailing(cause, settings)) cause.finding.fails = true;
  }
  return log.toRun(causes);
}

/** Runs trials whose specs count as they do in the first page, with the same clean-up. */
function likeFirstPage(trials: PageRunner, settings: Settings): RunInFreshPage {
  return async (trial) => {
    const undoes = trial.watch && settings.cleanup ? () => true : undefined;
    const { log } = await trials.runPage({ ...trial, isReported: true }, undoes);
    return withFailingFindings(log, settings, causesOf(log, log.findings().leaks));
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

/** A change whose culprit is not known is no finding. A note says so. */
function causesOf(log: PageLog, leaks: readonly Leak[]): Cause[] {
  const [unowned, owned] = partition(leaks, ({ suspects }) => suspects);
  const subjects = uniq(unowned.map(({ wording }) => wording.subject)).slice(0, MAX_NAMED);
  if (subjects.length > 0) {
    log.notes.push(
      `Only a settling trial could tell which spec changed ${subjects.join(', ')}, and none ran to its end.`,
    );
  }
  return groupIntoCauses(owned);
}

/** A leak that is in doubt fails no run, unless settling is off and it has reached a spec. */
function isFailing({ finding, leaks }: Cause, { modes, settle }: Settings): boolean {
  const isSure = leaks.some(({ doubt, reached }) => !doubt || (!settle && reached.length > 0));
  return modes[finding.kind as Kind] === 'fail' && isSure && !finding.secondary;
}
