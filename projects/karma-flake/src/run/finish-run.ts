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
import type { PageLog } from './page-log';
import { markSecondary, settleDoubts } from './reruns';
import { Retries, type RetryPages } from './retries';
import type { RunContext } from './run-context';
import type { BrowserTrials } from '../karma/browser-trials';
import type { Withheld } from '../model/trial';

const MAX_SUSPECTS = 5;
/** Among more warnings than this, a few doubtful ones are not worth loading the suite again. */
const MAX_FINDINGS_TO_SETTLE = 100;

/** What happens between the end of Karma's own page and Karma's completion. */
export async function finishRun(
  log: PageLog,
  trials: BrowserTrials,
  withheld: Withheld,
  context: RunContext,
): Promise<Run> {
  const { settings, baseline } = context;
  await Promise.all([log.loadSources(), context.ready]);
  trials.specs = log.sources?.catalogue.specs ?? [];
  trials.isMainAstray = !log.isDone;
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

  if (settings.retries > 0 && log.started && log.sources) {
    const pages = retryPages(trials, settings);
    await new Retries(run, withheld, pages, settings, (spec) => reasons.has(spec)).finish();
    if (run.resumed) run.findings = mergeFindings({ runs: [run], verdicts: [] });
    for (const result of run.results)
      if (result.status === 'flaky') result.suspects = suspectsOf(result, run);
  }
  for (const [position, result] of withheld.results) {
    if (result.success || !reasons.has(run.results[position]?.spec ?? '')) continue;
    // Karma knows no third outcome, and a failure that does not count is not a pass.
    withheld.results.set(position, {
      ...result,
      success: true,
      skipped: true,
      log: [],
      debug_url: undefined,
      flake: 'quarantined',
    });
  }
  return judge(run, reasons, context);
}

/** The run as far as it is known, with no trial. */
export function runOf(log: PageLog, context: RunContext): Run {
  return judge(
    withFailingFindings(log, context.settings, log.causes()),
    quarantineOf(log, context),
    context,
  );
}

function judge(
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

/** Pages that treat specs as Karma's own page does. */
function retryPages(trials: BrowserTrials, settings: Settings): RetryPages {
  return {
    specs: trials.specs,
    run: async (trial) => {
      const undoes = trial.watch && settings.cleanup ? () => true : undefined;
      const { log, coverage } = await trials.runPage({ ...trial, forKarma: true }, undoes);
      return {
        run: withFailingFindings(log, settings, log.causes()),
        karma: { results: log.resultsForKarma(), coverage },
      };
    },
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
