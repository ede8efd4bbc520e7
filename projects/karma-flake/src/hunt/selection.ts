import { map, max, uniq, uniqBy } from 'lodash';
import { failuresOf, orderOf, orderUpTo } from '../findings/failures';
import { FlakeError } from '../model/flake-error';
import type { Report, Run, SpecId, Verdict } from '../model/report';
import { count, printable } from '../model/text';
import { findSpec } from '../findings/spec-names';

/** The part of a report that is replayed. */
export interface Selection {
  run: Run;
  order: SpecId[];
  spec?: SpecId;
  condition?: string;
  lingerMs?: number;
}

export function select(
  report: Report,
  file: string,
  wanted: { run?: number; spec?: string },
): Selection {
  const runs = wanted.run ? report.runs.slice(wanted.run - 1, wanted.run) : report.runs;
  if (wanted.run && runs.length === 0) {
    throw new FlakeError(
      `${file} has only ${count(report.runs.length, 'run')}. Give a lower --run, or none.`,
    );
  }
  if (wanted.spec === undefined) {
    const [run] = tellingRuns({ ...report, runs }, file);
    const lingerMs = max(failuresOf(run).map((failure) => failure.lingerMs));
    return { run, order: orderOf(run), condition: run.stress, lingerMs };
  }

  const failed = map([...report.verdicts, ...report.runs.flatMap(failuresOf)], 'spec');
  const spec = findSpec(wanted.spec, report.specs, file, uniq(failed));
  const failure = runs.flatMap(failuresOf).find((each) => each.spec === spec);
  const run = failure?.run ?? runs.find((each) => orderOf(each).includes(spec));
  if (!run) throw new FlakeError(`The spec "${printable(wanted.spec)}" did not run in ${file}.`);
  const verdict = wanted.run ? undefined : report.verdicts.find((each) => each.spec === spec);
  return {
    run,
    spec,
    order: (verdict && failingOrderOf(verdict)) ?? orderUpTo(run, spec),
    condition: verdict ? verdict.stress?.[0]?.condition : run.stress,
    lingerMs: (verdict ?? failure)?.lingerMs,
  };
}

function failingOrderOf({ verdict, spec, order, culprits }: Verdict): SpecId[] | undefined {
  // The order of a brittle spec is the one in which it passes.
  if (verdict === 'brittle' || verdict === 'broken') return [spec];
  return order ?? (verdict === 'victim' ? [...culprits, spec] : undefined);
}

/** The runs with a failure, or else each project's first run in which a spec ran. */
export function tellingRuns({ runs }: Report, file: string): [Run, ...Run[]] {
  const ran = runs.filter(
    ({ results, abort }) => abort?.running || results.some(({ status }) => status !== 'skipped'),
  );
  const failed = ran.filter((run) => failuresOf(run).length > 0);
  const [first, ...others] = failed.length > 0 ? failed : uniqBy(ran, 'project');
  if (!first)
    throw new FlakeError(
      `${file} records no spec that ran. Mend what stopped that run, and run the tests again.`,
    );
  return [first, ...others];
}
