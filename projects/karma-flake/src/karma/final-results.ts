import { compact, mergeWith } from 'lodash';
import type { Result, SpecId } from '../model/report';
import type { DeclaredSpec, KarmaResult } from '../model/trial';
import type { RunEnding } from '../run/judge-run';

/** What Karma's own page has said and Karma has not heard yet. Trials may still change it. */
export interface Withheld {
  /** How many results the page has given, withheld or not. */
  resultCount: number;
  /** By position in the run. */
  results: Map<number, KarmaResult>;
  errors: unknown[];
  /** Of the pages other than one that completes Karma's run. */
  coverage: unknown[];
}

/** What karma-jasmine reported in the trials that followed a run, oldest first. */
export interface TrialOutput {
  results: [SpecId, KarmaResult][];
  coverage: unknown[];
}

/** Brings what Karma is yet to hear in line with the run as it ended. */
export function finalResults(
  withheld: Withheld,
  { run, lastingErrors }: Pick<RunEnding, 'run' | 'lastingErrors'>,
  trials: TrialOutput,
  specs: readonly DeclaredSpec[],
): Withheld {
  const results = new Map(withheld.results);
  run.results.forEach((result, position) => {
    const first = withheld.results.get(position);
    if (!first && position < withheld.resultCount) return;
    const fromTrial = (): KarmaResult =>
      trials.results.findLast(([spec, each]) => spec === result.spec && agree(each, result))?.[1] ??
      standIn(result, specs);
    const final =
      result.status === 'flaky' ? { ...fromTrial(), flake: 'flaky' } : (first ?? fromTrial());
    const isSpared = !final.success && result.quarantined !== undefined;
    results.set(position, isSpared ? asQuarantined(final) : final);
  });
  return {
    ...withheld,
    results,
    errors: lastingErrors ?? withheld.errors,
    coverage: [...withheld.coverage, ...trials.coverage],
  };
}

function agree({ success, skipped }: KarmaResult, { status }: Result): boolean {
  return success === (status !== 'failed') && skipped === (status === 'skipped');
}

/** Karma has no status for a failure that does not count, and it is not a pass. */
function asQuarantined(result: KarmaResult): KarmaResult {
  const skipped = { success: true, skipped: true, log: [], debug_url: undefined };
  return { ...result, ...skipped, flake: 'quarantined' };
}

/** For a spec whose page ended before karma-jasmine reported it. */
function standIn({ spec, status, failure }: Result, specs: readonly DeclaredSpec[]): KarmaResult {
  const { name, titles = [] } = specs.find(({ id }) => id === spec) ?? {};
  return {
    id: spec,
    fullName: name,
    description: titles.at(-1),
    suite: titles.slice(0, -1),
    time: 0,
    success: status !== 'failed',
    skipped: status === 'skipped',
    log: status === 'failed' ? compact([failure]) : [],
  };
}

/** Hits by statement, function and branch. The other fields are the same in one build. */
type FileCoverage = Record<'s' | 'f' | 'b', Record<string, number | number[]>>;

/** Adds up the `window.__coverage__` of several pages of one build, into the first. */
export function mergeCoverage(pages: readonly unknown[]): unknown {
  const [total, ...others] = compact(pages) as Record<string, FileCoverage>[];
  const add = (a: unknown, b: unknown): number | undefined =>
    typeof a === 'number' && typeof b === 'number' ? a + b : undefined;
  for (const [path, file] of others.flatMap((page) => Object.entries(page))) {
    const known = total?.[path];
    if (known) mergeWith(known, { s: file.s, f: file.f, b: file.b }, add);
    else if (total) total[path] = file;
  }
  return total;
}
