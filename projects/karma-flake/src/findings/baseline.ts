import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { compact, groupBy, partition, union } from 'lodash';
import type { Finding, Report, Result, Run, SpecId } from '../model/report';
import {
  covers,
  isAnyKey,
  maskedFingerprint,
  scopesOverlap,
  storedFingerprint,
} from './fingerprint';
import { unfoldFindings } from './fold';
import { failedSpecs } from './ranking';
import type { BaselineEntry } from '../model/baseline';

type Listed = Pick<Finding, 'scope'> & { fingerprint: string };

/** Finds the item that lists a fingerprint, by itself or as one key of an object that it lists whole. */
function finderIn<T extends Listed>(items: readonly T[]): (wanted: Listed) => T | undefined {
  const exact = new Map(
    Object.entries(groupBy(items, ({ fingerprint }) => maskedFingerprint(fingerprint))),
  );
  const wide = items.filter(({ fingerprint }) => isAnyKey(fingerprint));
  return (wanted) => {
    const fingerprint = maskedFingerprint(wanted.fingerprint);
    const covering = wide.filter((item) => covers(item.fingerprint, fingerprint));
    return [...(exact.get(fingerprint) ?? []), ...covering].find((item) =>
      scopesOverlap(item, wanted),
    );
  };
}

function listed(finding: Finding): Listed {
  return { fingerprint: storedFingerprint(finding), scope: finding.scope };
}

/** Tells whether the baseline lists a finding. */
export function baselineMatcher(entries: readonly BaselineEntry[]): (finding: Finding) => boolean {
  const find = finderIn(entries);
  return (finding) => find(listed(finding)) !== undefined;
}

export function markBaselined(
  { findings, results }: Pick<Run, 'findings' | 'results'>,
  entries: readonly BaselineEntry[],
): Finding[] {
  if (entries.length === 0) return findings;
  const isKnown = baselineMatcher(entries);
  const failed = failedSpecs(results);
  return findings.map((finding) => {
    if (!isKnown(finding)) return finding;
    const reachedFailure = finding.affects.some((spec) => failed.has(spec)) || undefined;
    return { ...finding, baselined: true, fails: false, reachedFailure };
  });
}

export interface BaselineCheck {
  /** Not found, though everything needed to find it ran. */
  fixed: BaselineEntry[];
  /** Not found, but the runs prove nothing about it. */
  unchecked: BaselineEntry[];
}

/** `root` is the folder that the report's paths are relative to. */
export function checkBaseline(
  entries: readonly BaselineEntry[],
  report: Report,
  root: string,
): BaselineCheck {
  if (entries.length === 0) return { fixed: [], unchecked: [] };
  const findings = report.runs.flatMap((run) => unfoldFindings(run.findings)).map(listed);
  const findFinding = finderIn(findings);
  const entriesFound = new Set(
    findings.map(finderIn(entries.filter((e) => isAnyKey(e.fingerprint)))),
  );
  const missing = entries.filter((entry) => !findFinding(entry) && !entriesFound.has(entry));
  // A light run may miss a leak even of a kind that it looks for.
  const deepRuns = report.runs.filter(({ complete, light }) => complete && !light);
  if (missing.length === 0 || deepRuns.length === 0) return { fixed: [], unchecked: missing };

  const declared = Object.entries(report.specs).map(([id, spec]) => ({ id, ...spec }));
  const byFile = groupBy(declared, 'file');
  const runs = deepRuns.map((run) => ({
    run,
    results: new Map(run.results.map((r) => [r.spec, r])),
  }));

  const isFixed = (entry: BaselineEntry): boolean => {
    const watching = runs
      .filter(({ run }) => run.watched?.includes(entry.kind))
      .map((r) => r.results);
    const files = union(entry.files, entry.scope);
    // A file that is on disk but not in the report was left out, as by --include.
    if (files.some((file) => !byFile[file] && existsSync(resolve(root, file)))) return false;
    const specs = files.length
      ? files.flatMap((file) => byFile[file] ?? [])
      : declared.filter(({ name }) => entry.specs.includes(name));
    if (!files.length && specs.length < Math.max(1, entry.specs.length)) return false;

    // A culprit that failed may have stopped short of its leak.
    const ran = (results: Map<SpecId, Result>, spec: (typeof specs)[number]): boolean => {
      const result = results.get(spec.id);
      if (entry.specs.includes(spec.name)) return result?.status === 'passed';
      return result !== undefined && !result.excluded;
    };
    // A stub shows as shared only when its users run in one page.
    return entry.scope?.length
      ? watching.some((results) => specs.every((spec) => ran(results, spec)))
      : watching.length > 0 && specs.every((spec) => watching.some((r) => ran(r, spec)));
  };

  // With source maps off, every file would look deleted or left out.
  const knowsFiles = declared.some((spec) => spec.file !== undefined);
  const [fixed, unchecked] = partition(
    missing,
    (entry) => knowsFiles === entry.files.length > 0 && isFixed(entry),
  );
  return { fixed, unchecked };
}

/** The entries plus the report's findings. A known entry gains the culprits that are new to it. */
export function addFindings(entries: readonly BaselineEntry[], report: Report): BaselineEntry[] {
  const all: BaselineEntry[] = structuredClone([...entries]);
  const findOld = finderIn(all);
  const added = new Map<string, BaselineEntry[]>();
  for (const finding of report.runs.flatMap((run) => unfoldFindings(run.findings))) {
    const fingerprint = storedFingerprint(finding);
    const namesakes = added.get(fingerprint) ?? [];
    let entry =
      findOld(listed(finding)) ?? namesakes.find((other) => scopesOverlap(other, finding));
    if (!entry) {
      entry = { kind: finding.kind, fingerprint, scope: finding.scope, files: [], specs: [] };
      added.set(fingerprint, [...namesakes, entry]);
      all.push(entry);
    }
    const culprits = compact(finding.specs.map((id) => report.specs[id]));
    entry.scope &&= union(entry.scope, finding.scope).sort();
    entry.files = union(entry.files, compact(culprits.map(({ file }) => file))).sort();
    entry.specs = union(
      entry.specs,
      culprits.map(({ name }) => name),
    ).sort();
  }
  return all;
}
