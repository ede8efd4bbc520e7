// Several reports as one.
import { groupBy, isEqual, range, sortBy, union, uniqBy, uniqWith } from 'lodash';
import { isFinal } from '../model/hunt';
import type { Report, Run } from '../model/report';
import { browserFamily } from '../model/text';

/** One report of all the runs. A run that was given twice counts once. */
export function mergeReports(reports: readonly Report[]): Report {
  const distinct = uniqWith(reports, isEqual);
  const runs = uniqWith(
    distinct.flatMap((report) => report.runs),
    (a, b) => a.startedAt !== undefined && a.startedAt === b.startedAt && isEqual(a, b),
  );
  const verdicts = distinct.flatMap((report) => report.verdicts);
  const coverage = distinct.flatMap((report) => report.coverage ?? []);
  // A hunt has one answer for a spec, though each of its shards may have found another culprit.
  const isOneHunt = coverage.some(({ shard }) => shard);
  return {
    ...distinct[0],
    version: 1,
    staleQuarantine: union(...distinct.map((report) => report.staleQuarantine)),
    specs: Object.fromEntries(distinct.flatMap((report) => Object.entries(report.specs))),
    runs: sortBy(runs, (run) => run.shard?.index),
    verdicts: isOneHunt
      ? uniqBy(
          sortBy(verdicts, (each) => !isFinal(each)),
          ({ project, spec }) => [project, spec].join(),
        )
      : uniqBy(verdicts, ({ project, spec, verdict, culprits }) =>
          [project, spec, verdict, culprits].join(),
        ),
    coverage: coverage.length > 0 ? coverage : undefined,
  };
}

export interface MissingShards {
  browser: string;
  total: number;
  indexes: number[];
}

export function missingShards(runs: readonly Run[]): MissingShards[] {
  const sharded = runs.flatMap(({ shard, browser }) =>
    shard ? [{ ...shard, browser: browserFamily(browser) }] : [],
  );
  const sets = groupBy(sharded, ({ browser, total }) => `${total} ${browser}`);
  return Object.values(sets).flatMap((shards) => {
    const { browser = '', total = 0 } = shards[0] ?? {};
    const indexes = range(total).filter((index) => !shards.some((shard) => shard.index === index));
    return indexes.length > 0 ? [{ browser, total, indexes }] : [];
  });
}
