import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Report, Run, SpecId } from './report';
const HASH_BYTES = 6;

/**
 * One run in the history. It refers to no other record, so damage costs only itself. Nearly all
 * specs pass, so those are kept as sorted hashes: 8 characters a spec, whatever its name.
 */
export const recordSchema = z.object({
  version: z.literal(1),
  startedAt: z.iso.datetime(),
  commit: z.string().optional(),
  uncommitted: z.string().optional(),
  seed: z.string().nullable(),
  project: z.string().optional(),
  browser: z.string().optional(),
  timeZone: z.string().optional(),
  complete: z.boolean(),
  findings: z.number(),
  passed: z.string(),
  failures: z.array(
    z.object({
      spec: z.string(),
      name: z.string(),
      file: z.string().optional(),
      line: z.number().optional(),
      status: z.enum(['failed', 'flaky']),
    }),
  ),
});

export type RunRecord = z.infer<typeof recordSchema>;

export function toRecord(run: Run, specs: Report['specs']): RunRecord {
  const hashes = run.results
    .filter(({ status }) => status === 'passed')
    .map(({ spec }) => hashSpec(spec))
    .sort((a, b) => a - b);
  const passed = Buffer.alloc(hashes.length * HASH_BYTES);
  hashes.forEach((hash, index) => passed.writeUIntBE(hash, index * HASH_BYTES, HASH_BYTES));
  const { commit, uncommitted, seed, project, browser, timeZone, complete } = run;
  return {
    version: 1,
    startedAt: new Date(run.startedAt ?? Date.now()).toISOString(),
    ...{ commit, uncommitted, seed, project, browser, timeZone, complete },
    findings: run.findings.length,
    passed: passed.toString('base64'),
    failures: run.results.flatMap(({ spec, status }) => {
      if (status !== 'failed' && status !== 'flaky') return [];
      const { name = spec, file, line } = specs[spec] ?? {};
      return [{ spec, name, file, line, status }];
    }),
  };
}

export function hashSpec(spec: SpecId): number {
  return createHash('sha256').update(spec).digest().readUIntBE(0, HASH_BYTES);
}

/** Calls back for each wanted spec that passed. `wanted` is sorted by `hashSpec`. */
export function forEachPassed<Spec extends { hash: number }>(
  record: RunRecord,
  wanted: readonly Spec[],
  onPassed: (spec: Spec) => void,
): void {
  const passed = Buffer.from(record.passed, 'base64');
  let offset = 0;
  let hash = -1;
  for (const spec of wanted) {
    for (; hash < spec.hash && offset + HASH_BYTES <= passed.length; offset += HASH_BYTES) {
      hash = passed.readUIntBE(offset, HASH_BYTES);
    }
    if (hash === spec.hash) onPassed(spec);
  }
}

export interface StoredRun extends RunRecord {
  /** The report of this run, which is kept while it holds the last failure of some spec. */
  reportFile: string;
}

export interface RunHistory {
  /** Oldest first. */
  runs: StoredRun[];
  /** Records that are damaged, or of a version that this one cannot read. */
  unreadable: string[];
}
