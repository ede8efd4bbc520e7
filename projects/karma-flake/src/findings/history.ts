import { groupBy, sortBy, takeRightWhile } from 'lodash';
import type { SpecId } from '../model/report';
import { forEachPassed, hashSpec, type RunRecord, type StoredRun } from '../model/history';
import { browserFamily } from '../model/text';

/** Failures in a row, on code that never passed, that make even a known flake a regression. */
const REGRESSED_AFTER = 3;

export type RecordedStatus = 'passed' | 'failed' | 'flaky';

/**
 * - `flaky`: both outcomes on the same code, in the same browser.
 * - `intermittent`: failures come and go, but no code has shown both outcomes.
 * - `regression`: it used to pass, and has failed ever since the code changed.
 * - `failing`: it has never passed.
 * - `fixed`: it failed for a while, and has passed ever since the code changed.
 */
export type Diagnosis = 'flaky' | 'intermittent' | 'regression' | 'failing' | 'fixed';

const GRAVEST_FIRST: Diagnosis[] = ['regression', 'flaky', 'failing', 'intermittent', 'fixed'];

interface Occurrence {
  run: StoredRun;
  outcome: RecordedStatus;
  /** Equal for the runs of the same code. */
  code: string | undefined;
  browser: string;
}

export interface SpecHistory extends Omit<RunRecord['failures'][number], 'status'> {
  diagnosis: Diagnosis;
  /** One for each run that it ran in, oldest first. */
  outcomes: RecordedStatus[];
  failures: number;
  /** The share of its runs with a failure that a change of the code does not explain. */
  flakeRate: number;
  firstFailure: StoredRun;
  lastFailure: StoredRun;
  /** For a regression, the run since which it has failed. */
  failingSince?: StoredRun;
}

/** What each of these specs did in each run, oldest first. */
function occurrencesOf(
  specs: readonly SpecId[],
  runs: readonly StoredRun[],
): Map<SpecId, Occurrence[]> {
  const wanted = specs.map((spec) => ({ spec, hash: hashSpec(spec), seen: [] as Occurrence[] }));
  wanted.sort((a, b) => a.hash - b.hash);
  const occurrences = new Map(wanted.map(({ spec, seen }) => [spec, seen]));
  for (const run of runs) {
    const code = run.commit && `${run.commit} ${run.uncommitted ?? ''}`;
    const pass: Occurrence = { run, outcome: 'passed', code, browser: browserFamily(run.browser) };
    forEachPassed(run, wanted, ({ seen }) => seen.push(pass));
    for (const { spec, status } of run.failures)
      occurrences.get(spec)?.push({ ...pass, outcome: status });
  }
  return occurrences;
}

export function passesInARow(
  specs: readonly SpecId[],
  runs: readonly StoredRun[],
): Map<SpecId, number> {
  const occurrences = [...occurrencesOf([...new Set(specs)], runs)];
  return new Map(
    occurrences.map(([spec, seen]) => [spec, takeRightWhile(seen, { outcome: 'passed' }).length]),
  );
}

export function passedIn(runs: readonly StoredRun[], specs: readonly SpecId[]): SpecId[] {
  const occurrences = occurrencesOf(specs, runs);
  return specs.filter((spec) => occurrences.get(spec)?.some(({ outcome }) => outcome !== 'failed'));
}

/** Every spec that has failed, the highest flake rate first. */
export function analyseHistory(runs: readonly StoredRun[]): SpecHistory[] {
  const latest = new Map(runs.flatMap((run) => run.failures).map((info) => [info.spec, info]));
  const bySpec = occurrencesOf([...latest.keys()], runs);
  const specs = [...latest.values()].flatMap(({ spec, name, file, line }): SpecHistory[] => {
    const occurrences = bySpec.get(spec) ?? [];
    const failures = occurrences.filter(({ outcome }) => outcome !== 'passed');
    // A spec that always fails in Firefox and always passes in Chrome is no flake.
    // The same goes for two projects. Records from before they were named count for the first.
    const usual = occurrences.find(({ run }) => run.project)?.run.project;
    const settings = groupBy(occurrences, ({ run, browser }) =>
      [run.project ?? usual, browser].join(),
    );
    const diagnosed = Object.values(settings)
      .filter((seen) => seen.some(({ outcome }) => outcome !== 'passed'))
      .map(diagnose);
    const [gravest] = sortBy(diagnosed, ({ diagnosis }) => GRAVEST_FIRST.indexOf(diagnosis));
    const [first, last] = [failures[0], failures.at(-1)];
    if (!gravest || !first || !last) return [];
    return [
      {
        ...{ spec, name, file, line },
        diagnosis: gravest.diagnosis,
        failingSince: gravest.failingSince,
        outcomes: occurrences.map(({ outcome }) => outcome),
        failures: failures.length,
        flakeRate: diagnosed.reduce((sum, { flakes }) => sum + flakes, 0) / occurrences.length,
        firstFailure: first.run,
        lastFailure: last.run,
      },
    ];
  });
  return sortBy(specs, [
    ({ flakeRate }) => -flakeRate,
    ({ diagnosis }) => GRAVEST_FIRST.indexOf(diagnosis),
    ({ failures }) => -failures,
    'name',
  ]);
}

interface Judgement extends Pick<SpecHistory, 'diagnosis' | 'failingSince'> {
  flakes: number;
}

function diagnose(occurrences: readonly Occurrence[]): Judgement {
  const failures = occurrences.filter(({ outcome }) => outcome !== 'passed');
  const neverPassed = new Set(failures.map(({ code }) => code));
  for (const { outcome, code } of occurrences) if (outcome !== 'failed') neverPassed.delete(code);
  const isFlake = ({ outcome, code }: Occurrence): boolean =>
    outcome === 'flaky' || (code !== undefined && !neverPassed.has(code));
  const proven = failures.filter(isFlake).length;
  const failingStretches = occurrences.filter(
    ({ outcome }, index) => outcome === 'failed' && occurrences[index - 1]?.outcome !== 'failed',
  ).length;
  const streak = takeRightWhile(occurrences, (s) => s.outcome === 'failed' && !isFlake(s));

  if (streak.length === occurrences.length) return { diagnosis: 'failing', flakes: 0 };
  const unsteady = proven > 0 || failingStretches > 1;
  if (streak.length >= (unsteady ? REGRESSED_AFTER : 1)) {
    return { diagnosis: 'regression', flakes: proven, failingSince: streak[0]?.run };
  }
  // CI runs most commits only once. So once a spec is known to be flaky, all of its failures count.
  if (proven > 0) return { diagnosis: 'flaky', flakes: failures.length };
  // With no commit on record, nothing shows that a change of the code was the cure.
  return unsteady || failures.some(({ code }) => code === undefined)
    ? { diagnosis: 'intermittent', flakes: failures.length }
    : { diagnosis: 'fixed', flakes: 0 };
}
