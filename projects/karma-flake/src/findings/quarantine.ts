import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Report, Run, SpecId, SpecInfo } from '../model/report';
import { type QuarantineEntry } from '../model/quarantine';
/** Passes in a row after which a quarantined spec counts as stable. */
export const STABLE_AFTER = 20;

function hasExpired({ expires }: QuarantineEntry, now: Date): boolean {
  return typeof expires === 'string' && expires < now.toISOString().slice(0, 10);
}

/** A name pasted from a terminal or a web page may differ in spacing and in Unicode form. */
function comparable(name: string): string {
  return name
    .normalize()
    .replace(/[\s›]+/g, ' ')
    .trim();
}

/** For use while the run is under way, when a spec's name is known and its file is not. */
export function mayBeQuarantined(entries: readonly QuarantineEntry[], name: string): boolean {
  return entries.some(({ spec }) => comparable(spec) === comparable(name));
}

function specFinder(specs: Record<SpecId, SpecInfo>): (entry: QuarantineEntry) => SpecId[] {
  const byName = new Map<string, SpecId[]>();
  for (const [id, spec] of Object.entries(specs)) {
    const name = comparable(spec.name);
    byName.set(name, [...(byName.get(name) ?? []), id]);
  }
  return ({ spec, file }) =>
    (byName.get(comparable(spec)) ?? []).filter((id) => {
      const actual = specs[id]?.file;
      return file === undefined || actual === undefined || actual === file;
    });
}

/** The specs that may fail today, each with the reason. */
export function quarantinedSpecs(
  entries: readonly QuarantineEntry[],
  specs: Record<SpecId, SpecInfo>,
  now: Date,
): Map<SpecId, string> {
  if (entries.length === 0) return new Map();
  const find = specFinder(specs);
  return new Map(
    entries
      .filter((entry) => !hasExpired(entry, now))
      .flatMap((entry) => find(entry).map((id) => [id, entry.reason] as const)),
  );
}

/** Marks the results, and spares the findings whose culprits are all quarantined. */
export function markQuarantined(run: Run, reasons: ReadonlyMap<SpecId, string>): Run {
  return {
    ...run,
    results: run.results.map((result) =>
      reasons.has(result.spec) ? { ...result, quarantined: reasons.get(result.spec) } : result,
    ),
    findings: run.findings.map((finding) => {
      const spared = finding.specs.length > 0 && finding.specs.every((id) => reasons.has(id));
      return spared && finding.suite === undefined ? { ...finding, fails: false } : finding;
    }),
  };
}

export interface StaleEntry {
  entry: QuarantineEntry;
  why: 'expired' | 'unmatched' | 'stable';
}

interface Review {
  report: Report;
  root: string;
  now: Date;
  passesInARow: (spec: SpecId) => number;
}

/** The entries that someone should look at. */
export function reviewQuarantine(
  entries: readonly QuarantineEntry[],
  { report, root, now, passesInARow }: Review,
): StaleEntry[] {
  if (entries.length === 0) return [];
  const find = specFinder(report.specs);
  const files = new Set(Object.values(report.specs).map(({ file }) => file));
  const complete = report.runs.length > 0 && report.runs.every((run) => run.complete);
  const narrowed = report.command?.some((word) => /^--(include|exclude)\b/.test(word)) ?? false;
  const wouldBeDeclared = ({ file }: QuarantineEntry): boolean =>
    file === undefined ? !narrowed : files.has(file) || !existsSync(resolve(root, file));

  return entries.flatMap((entry): StaleEntry[] => {
    const ids = find(entry);
    if (hasExpired(entry, now)) return [{ entry, why: 'expired' }];
    if (ids.length === 0) {
      return complete && wouldBeDeclared(entry) ? [{ entry, why: 'unmatched' }] : [];
    }
    return ids.every((id) => passesInARow(id) >= STABLE_AFTER) ? [{ entry, why: 'stable' }] : [];
  });
}
