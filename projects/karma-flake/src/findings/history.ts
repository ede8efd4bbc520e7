import { sortBy, takeRightWhile } from 'lodash';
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
function sightingsOf(
  specs: readonly SpecId[],
  runs: readonly StoredRun[],
): Map<SpecId, Occurrence[]> {
  const wanted = specs.map((spec) => ({ spec, hash: hashSpec(spec), seen: [] as Occurrence[] }));
  wanted.sort((a, b) => a.hash - b.hash);
  const sightings = new Map(wanted.map(({ spec, seen }) => [spec, seen]));
  for (const run of runs) {
    const code = run.commit && `${run.commit} ${run.uncommitted ?? ''}`;
    const pass: Occurrence = { run, outcome: 'passed', code, browser: browserFamily(run.browser) };
    forEachPassed(run, wanted, ({ seen }) => seen.push(pass));
    for (const { spec, status } of run.failures)
      sightings.get(spec)?.push({ ...pass, outcome: status });
  }
  return sightings;
}

export function passesInARow(
  specs: readonly SpecId[],
  runs: readonly StoredRun[],
): Map<SpecId, number> {
  const sightings = [...sightingsOf([...new Set(specs)], runs)];
  return new Map(
    sightings.map(([spec, seen]) => [spec, takeRightWhile(seen, { outcome: 'passed' }).length]),
  );
}

/** Every spec that has failed, the highest flake rate first. */
export function analyseHistory(runs: readonly StoredRun[]): SpecHistory[] {
  const latest = new Map(runs.flatMap((run) => run.failures).map((info) => [info.spec, info]));
  const allSightings = sightingsOf([...latest.keys()], runs);
  const specs = [...latest.values()].flatMap(({ spec, name, file, line }): SpecHistory[] => {
    const sightings = allSightings.get(spec) ?? [];
    const failures = sightings.filter(({ outcome }) => outcome !== 'passed');
    // A spec that always fails in Firefox and always passes in Chrome is no flake.
    const judged = [...new Set(failures.map(({ browser }) => browser))].map((browser) =>
      judge(sightings.filter((sighting) => sighting.browser === browser)),
    );
    const [gravest] = sortBy(judged, ({ diagnosis }) => GRAVEST_FIRST.indexOf(diagnosis));
    const [first, last] = [failures[0], failures.at(-1)];
    if (!gravest || !first || !last) return [];
    return [
      {
        ...{ spec, name, file, line },
        diagnosis: gravest.diagnosis,
        failingSince: gravest.failingSince,
        outcomes: sightings.map(({ outcome }) => outcome),
        failures: failures.length,
        flakeRate: judged.reduce((sum, { flakes }) => sum + flakes, 0) / sightings.length,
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

function judge(sightings: readonly Occurrence[]): Judgement {
  const failures = sightings.filter(({ outcome }) => outcome !== 'passed');
  const neverPassed = new Set(failures.map(({ code }) => code));
  for (const { outcome, code } of sightings) if (outcome !== 'failed') neverPassed.delete(code);
  const isFlake = ({ outcome, code }: Occurrence): boolean =>
    outcome === 'flaky' || (code !== undefined && !neverPassed.has(code));
  const proven = failures.filter(isFlake).length;
  const spells = sightings.filter(
    ({ outcome }, index) => outcome === 'failed' && sightings[index - 1]?.outcome !== 'failed',
  ).length;
  const streak = takeRightWhile(sightings, (s) => s.outcome === 'failed' && !isFlake(s));

  if (streak.length === sightings.length) return { diagnosis: 'failing', flakes: 0 };
  const unsteady = proven > 0 || spells > 1;
  if (streak.length >= (unsteady ? REGRESSED_AFTER : 1)) {
    return { diagnosis: 'regression', flakes: proven, failingSince: streak[0]?.run };
  }
  // CI runs most commits once, so most failures of a known flake have no pass to set beside them.
  if (proven > 0) return { diagnosis: 'flaky', flakes: failures.length };
  // With no commit on record, nothing shows that a change of the code was the cure.
  return unsteady || failures.some(({ code }) => code === undefined)
    ? { diagnosis: 'intermittent', flakes: failures.length }
    : { diagnosis: 'fixed', flakes: 0 };
}
