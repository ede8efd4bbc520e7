import {
  difference,
  groupBy,
  intersection,
  isEqual,
  pick,
  range,
  sortBy,
  union,
  uniqBy,
  uniqWith,
} from 'lodash';
import { EVIDENCE } from '../model/kinds';
import type { Finding, Report, Run } from '../model/report';
import { storedFingerprint, scopesOverlap } from './baseline';
import { isSameChange } from './same-change';
import { browserFamily } from '../model/text';

/** One report of all the runs. A run that was given twice counts once. */
export function mergeReports(reports: readonly Report[]): Report {
  const distinct = uniqWith(reports, isEqual);
  const runs = uniqWith(
    distinct.flatMap((report) => report.runs),
    (a, b) => a.startedAt !== undefined && a.startedAt === b.startedAt && isEqual(a, b),
  );
  const verdicts = distinct.flatMap((report) => report.verdicts);
  return {
    ...distinct[0],
    version: 1,
    staleQuarantine: union(...distinct.map((report) => report.staleQuarantine)),
    specs: Object.fromEntries(distinct.flatMap((report) => Object.entries(report.specs))),
    runs: sortBy(runs, (run) => run.shard?.index),
    verdicts: uniqBy(verdicts, ({ project, spec, verdict, culprits }) =>
      [project, spec, verdict, culprits].join(),
    ),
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

/** A run with fewer of a stub's users may name more `describe`s around them. */
function isSameStub(a: Finding, b: Finding): boolean {
  if (a.stub === undefined || b.stub === undefined) return scopesOverlap(a, b);
  const isNamesake = a.stub.startsWith(b.stub) || b.stub.startsWith(a.stub);
  return isNamesake && scopesOverlap(a, b) && !a.suite === !b.suite;
}

/** A cause that several runs found is one finding, in the words of its strongest sighting. */
export function mergeFindings({ runs, verdicts }: Pick<Report, 'runs' | 'verdicts'>): Finding[] {
  const sightings = sortBy(
    [...verdicts.flatMap(({ proofs = [] }) => proofs), ...runs.flatMap((run) => run.findings)],
    ({ evidence }) => -EVIDENCE.indexOf(evidence),
  );
  const merged = Object.values(groupBy(sightings, storedFingerprint)).flatMap((namesakes) => {
    const causes: Finding[] = [];
    for (const finding of namesakes) {
      const cause = causes.find((other) => isSameStub(other, finding));
      if (!cause) causes.push({ ...finding });
      else {
        cause.specs = union(cause.specs, finding.specs);
        cause.affects = union(cause.affects, finding.affects);
        cause.site ??= finding.site;
        cause.fails ||= finding.fails;
        cause.reachedFailure ||= finding.reachedFailure;
        cause.baselined &&= finding.baselined;
      }
    }
    return causes;
  });
  const variables = merged.filter(({ kind }) => kind === 'variable');
  return merged.filter((finding) => {
    const proof = variables.find((each) => isProofOf(each, finding));
    if (proof) Object.assign(proof, pick(finding, 'fails', 'baselined', 'reachedFailure'));
    return !proof;
  });
}

/** Whether the proof is of the same change, by the same culprit, as a detector's finding. */
function isProofOf(proof: Finding, finding: Finding): boolean {
  const { suite, specs, affects } = finding;
  return (
    isSameChange(finding, proof) &&
    (suite === undefined ? difference(specs, proof.specs).length === 0 : suite === proof.suite) &&
    intersection(affects, proof.affects).length > 0
  );
}
