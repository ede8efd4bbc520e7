import { existsSync } from 'node:fs';
import { resolve, win32 } from 'node:path';
import { compact, sortBy, uniq } from 'lodash';
import type { QuarantineEntry } from '../model/quarantine';
import type { Report, Run, SpecId, SpecInfo } from '../model/report';
import { roughly, withWholeName } from './spec-names';

/** Passes in a row after which a quarantined spec counts as stable. */
export const STABLE_AFTER = 20;

export function hasExpired({ expires }: Pick<QuarantineEntry, 'expires'>, now: Date): boolean {
  return typeof expires === 'string' && expires < now.toISOString().slice(0, expires.length);
}

/** For use while the run is under way, when a spec's name is known and its file is not. */
export function mayBeQuarantined(entries: readonly QuarantineEntry[], name: string): boolean {
  return entries.some(({ spec }) => roughly(spec) === roughly(name));
}

/** An entry's `file` is a spec's path, an absolute form of it, or just its end. */
function mayBeFile(typed: string, actual: string, root: string): boolean {
  if (typed === actual) return true;
  if (win32.isAbsolute(typed)) return typed.endsWith(`/${actual}`);
  // If `src/app.spec.ts` exists, it does not stand for another project's `lib/src/app.spec.ts`.
  return actual.endsWith(`/${typed}`) && !existsSync(resolve(root, typed));
}

interface EntryMatch {
  ids: SpecId[];
  /** Set if the entry's `file` fits several files that have the spec. It then covers none. */
  files?: string[];
}

export function entryMatcher(
  specs: Record<SpecId, SpecInfo>,
  root: string = process.cwd(),
): (entry: QuarantineEntry) => EntryMatch {
  const byName = new Map<string, (SpecInfo & { id: SpecId })[]>();
  for (const [id, spec] of Object.entries(specs)) {
    const name = roughly(spec.name);
    byName.set(name, [...(byName.get(name) ?? []), { ...spec, id }]);
  }
  return ({ spec: typed, file }) => {
    const inFile = (byName.get(roughly(typed)) ?? []).filter(
      (spec) => file === undefined || spec.file === undefined || mayBeFile(file, spec.file, root),
    );
    const named = withWholeName(typed, inFile, (spec) => [spec]);
    const files = uniq(compact(named.map((spec) => spec.file)));
    if (file === undefined || files.length < 2) return { ids: named.map(({ id }) => id) };
    const ids = named.filter((spec) => spec.file === file).map(({ id }) => id);
    return ids.length > 0 ? { ids } : { ids, files };
  };
}

/** The specs that may fail today, each with the reason. */
export function quarantinedSpecs(
  entries: readonly QuarantineEntry[],
  specs: Record<SpecId, SpecInfo>,
  now: Date,
): Map<SpecId, string> {
  if (entries.length === 0) return new Map();
  const match = entryMatcher(specs);
  return new Map(
    entries
      .filter((entry) => !hasExpired(entry, now))
      .flatMap((entry) => match(entry).ids.map((id) => [id, entry.reason] as const)),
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
  why: 'ambiguous' | 'expired' | 'unmatched' | 'stable';
  /** The files that an ambiguous entry fits. */
  files?: string[];
}

interface Review {
  report: Report;
  root: string;
  now: Date;
  passesInARow: (spec: SpecId) => number;
}

/** The entries that someone should look at, ambiguous ones first. */
export function reviewQuarantine(
  entries: readonly QuarantineEntry[],
  { report, root, now, passesInARow }: Review,
): StaleEntry[] {
  if (entries.length === 0) return [];
  const match = entryMatcher(report.specs, root);
  const loaded = uniq(compact(Object.values(report.specs).map(({ file }) => file)));
  const complete = report.runs.length > 0 && report.runs.every((run) => run.complete);
  const narrowed = report.command?.some((word) => /^--(include|exclude)\b/.test(word)) ?? false;
  const exists = (path: string): boolean => existsSync(resolve(root, path));
  // False if the spec may be in a file that this run did not load.
  const wouldBeDeclared = ({ file }: QuarantineEntry): boolean => {
    if (file === undefined) return !narrowed;
    if (loaded.some((actual) => mayBeFile(file, actual, root))) return true;
    const startsAtRoot = exists(file.split('/')[0] ?? '');
    return startsAtRoot ? !exists(file) : !narrowed;
  };

  const stale = entries.flatMap((entry): StaleEntry[] => {
    const { ids, files } = match(entry);
    if (hasExpired(entry, now)) return [{ entry, why: 'expired' }];
    if (files) return [{ entry, why: 'ambiguous', files }];
    if (ids.length === 0) {
      return complete && wouldBeDeclared(entry) ? [{ entry, why: 'unmatched' }] : [];
    }
    return ids.every((id) => passesInARow(id) >= STABLE_AFTER) ? [{ entry, why: 'stable' }] : [];
  });
  return sortBy(stale, ({ why }) => why !== 'ambiguous');
}
