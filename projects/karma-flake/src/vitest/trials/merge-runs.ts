import { compact, map, uniq } from 'lodash';
import type { ExaminedState } from '../../model/variables';
import type { TrialRun } from '../../model/trial';

/** The runs of one trial whose files each had a worker, as one. Only the last may have broken off. */
export function mergeRuns(runs: readonly TrialRun[]): TrialRun {
  const all = <Key extends 'errors' | 'notes'>(key: Key): TrialRun[Key] => {
    const items = uniq(runs.flatMap((run): unknown[] => run[key] ?? []));
    return (items.length > 0 ? items : undefined) as TrialRun[Key];
  };
  const audits = compact(map(runs, 'audit'));
  const { complete = true, abort } = runs.at(-1) ?? {};
  return {
    seed: null,
    ...runs[0],
    complete,
    abort,
    results: runs.flatMap((run) => run.results),
    findings: runs.flatMap((run) => run.findings),
    errors: all('errors'),
    notes: all('notes'),
    examined: mergeExamined(compact(map(runs, 'examined'))),
    audit: audits[0] && {
      assertions: audits.flatMap((each) => each.assertions),
      cutOff: audits.flatMap((each) => each.cutOff),
      atStart: Object.assign({}, ...map(audits, 'atStart')) as Record<number, string>,
      stored: audits.at(-1)?.stored ?? {},
    },
  };
}

function mergeExamined(states: ExaminedState[]): ExaminedState | undefined {
  return (
    states[0] && {
      changes: states.flatMap((each) => each.changes),
      needed: states.flatMap((each) => each.needed),
      unparsed: states.at(-1)?.unparsed ?? [],
      statements: states.flatMap((each) => each.statements ?? []),
      // Each worker numbers its variables from 0.
      shared: states.flatMap(({ shared = [] }, at) =>
        shared.map((each) => ({ ...each, variable: each.variable * states.length + at })),
      ),
    }
  );
}
