import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { compact, groupBy, intersection, union } from 'lodash';
import type { Finding, Report, Result, Run, SpecId } from '../model/report';
import { maskSecrets } from '../model/secrets';
import { unfoldFindings } from './fold';
import { type BaselineEntry } from '../model/baseline';

export function storedFingerprint(finding: Finding): string {
  return maskSecrets(finding.fingerprint ?? `${finding.kind} ${finding.message}`);
}

export function scopesOverlap(a: Pick<Finding, 'scope'>, b: Pick<Finding, 'scope'>): boolean {
  return !a.scope?.length || !b.scope?.length || intersection(a.scope, b.scope).length > 0;
}

/** Tells whether the baseline lists a finding. */
export function baselineMatcher(entries: readonly BaselineEntry[]): (finding: Finding) => boolean {
  const known = groupBy(entries, 'fingerprint');
  return (finding) =>
    known[storedFingerprint(finding)]?.some((e) => scopesOverlap(e, finding)) ?? false;
}

export function markBaselined(findings: Finding[], entries: readonly BaselineEntry[]): Finding[] {
  const isKnown = baselineMatcher(entries);
  return findings.map((f) => (isKnown(f) ? { ...f, baselined: true, fails: false } : f));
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
  const check: BaselineCheck = { fixed: [], unchecked: [] };
  if (entries.length === 0) return check;
  const found = groupBy(
    report.runs.flatMap((run) => unfoldFindings(run.findings)),
    storedFingerprint,
  );
  const declared = Object.entries(report.specs).map(([id, spec]) => ({ id, ...spec }));
  const byFile = groupBy(declared, 'file');
  const runs = report.runs
    .filter((run) => run.complete)
    .map((run) => ({ run, results: new Map(run.results.map((r) => [r.spec, r])) }));

  const isFixed = (entry: BaselineEntry): boolean => {
    const witnesses = runs.filter(({ run }) => watches(run, entry)).map((r) => r.results);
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
      ? witnesses.some((results) => specs.every((spec) => ran(results, spec)))
      : witnesses.length > 0 && specs.every((spec) => witnesses.some((r) => ran(r, spec)));
  };

  // With source maps off, every file would look deleted or left out.
  const knowsFiles = declared.some((spec) => spec.file !== undefined);
  for (const entry of entries) {
    if (found[entry.fingerprint]?.some((finding) => scopesOverlap(entry, finding))) continue;
    const comparable = knowsFiles === entry.files.length > 0;
    (comparable && isFixed(entry) ? check.fixed : check.unchecked).push(entry);
  }
  return check;
}

function watches(run: Run, entry: BaselineEntry): boolean {
  return run.watched?.includes(entry.kind) ?? false;
}

/** The entries plus the report's findings. A known entry gains the culprits that are new to it. */
export function addFindings(entries: readonly BaselineEntry[], report: Report): BaselineEntry[] {
  const known = groupBy(structuredClone(entries), 'fingerprint');
  for (const finding of report.runs.flatMap((run) => unfoldFindings(run.findings))) {
    const fingerprint = storedFingerprint(finding);
    const namesakes = (known[fingerprint] ??= []);
    let entry = namesakes.find((other) => scopesOverlap(other, finding));
    if (!entry) {
      entry = { kind: finding.kind, fingerprint, scope: finding.scope, files: [], specs: [] };
      namesakes.push(entry);
    }
    const culprits = compact(finding.specs.map((id) => report.specs[id]));
    entry.scope &&= union(entry.scope, finding.scope).sort();
    entry.files = union(entry.files, compact(culprits.map(({ file }) => file))).sort();
    entry.specs = union(
      entry.specs,
      culprits.map(({ name }) => name),
    ).sort();
  }
  return Object.values(known).flat();
}
