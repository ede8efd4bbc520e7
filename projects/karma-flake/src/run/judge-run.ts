// From a page's leaks to a run's findings, and from those to what the report says of the run.
import { union, uniq } from 'lodash';
import { markBaselined } from '../findings/baseline';
import { groupIntoCauses, type Cause } from '../findings/causes';
import type { Leak } from '../findings/leaks';
import { markQuarantined } from '../findings/quarantine';
import { rankFindings } from '../findings/ranking';
import { unwatchedError } from '../findings/wording';
import { publishProofs } from '../hunt/proof/proofs';
import type { Kind } from '../model/kinds';
import type { Settings } from '../model/options';
import type { Result, Run, SpecId, Verdict } from '../model/report';
import { shortList } from '../model/text';
import type { PageLog } from './page-log';
import type { RunContext } from './run-context';

const MAX_SUSPECTS = 5;
const MAX_NAMED = 5;

/** A run, and what the steps after it have learnt. */
export interface RunEnding {
  run: Run;
  /** By spec: why it may fail. */
  quarantined: ReadonlyMap<SpecId, string>;
  verdicts: Verdict[];
  /** Why some of it was not watched, if that is so. */
  unwatched?: string;
  /** The errors outside specs that still fail the run. Unset if retries did not look at them. */
  lastingErrors?: string[];
}

/** A change whose culprit is not known is no cause. */
export function causesOf(leaks: readonly Leak[], settings: Settings): Cause[] {
  const owned = leaks.filter(({ suspects }) => !suspects);
  return groupIntoCauses(owned, (inDoubt) => failsInDoubt(inDoubt, settings));
}

/** A leak that no trial has cleared fails the run if it has reached a spec. */
export function failsInDoubt({ observation, reached }: Leak, { modes }: Settings): boolean {
  return modes[observation.kind] === 'fail' && reached.length > 0;
}

export function isFailing({ finding, leaks }: Cause, settings: Settings): boolean {
  const counts = leaks.some((leak) => !leak.doubt || failsInDoubt(leak, settings));
  return settings.modes[finding.kind as Kind] === 'fail' && counts && !finding.secondary;
}

export function runWith(
  log: PageLog,
  leaks: readonly Leak[],
  settings: Settings,
  causes: Cause[] = causesOf(leaks, settings),
): Run {
  for (const cause of causes) if (isFailing(cause, settings)) cause.finding.fails = true;
  const findings = causes.map(({ finding }) => finding);
  const run = log.toRun(settings.isDeep ? log.withUnassertedMarked(findings) : findings);
  const note = unownedNote(leaks);
  return note ? withNote(run, note) : run;
}

/** Names the changes whose culprit is not known, if there are any. */
export function unownedNote(leaks: readonly Leak[]): string | undefined {
  const unowned = leaks.filter(({ suspects }) => suspects);
  const subjects = shortList(uniq(unowned.map(({ wording }) => wording.subject)), MAX_NAMED);
  if (subjects.length === 0) return undefined;
  return `Only a settling trial could tell which spec changed ${subjects.join(', ')}, and none ran to its end.`;
}

export function withNote(run: Run, note: string): Run {
  return { ...run, notes: union(run.notes, [note]) };
}

/** In `fail` mode, a run that could not be watched is not a pass. */
export function failsUnwatched({ unwatched }: RunEnding, { modes }: Settings): boolean {
  return unwatched !== undefined && Object.values(modes).includes('fail');
}

/** The run as the report has it: with its proofs, with what the two lists excuse, and its setting. */
export function reportedRun(ending: RunEnding, { baseline, revision, settings }: RunContext): Run {
  const run = { ...ending.run, findings: ending.run.findings.map((each) => ({ ...each })) };
  run.results = run.results.map((result) =>
    result.status === 'flaky' ? { ...result, suspects: suspectsOf(result, run) } : result,
  );
  for (const verdict of ending.verdicts) publishProofs(verdict, run);
  if (failsUnwatched(ending, settings))
    run.errors = [...(run.errors ?? []), unwatchedError(ending.unwatched ?? '')];
  return {
    ...markQuarantined({ ...run, findings: markBaselined(run, baseline) }, ending.quarantined),
    ...revision,
    watched: settings.watched,
    light: !settings.isDeep || undefined,
    failOnFlaky: settings.failOnFlaky || undefined,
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
  const culprits = reaching.flatMap(({ specs }) => earlier.filter((id) => specs.includes(id)));
  return uniq(culprits).slice(0, MAX_SUSPECTS);
}
