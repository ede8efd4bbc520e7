import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { KINDS } from '../../src/model/kinds';
import type { Finding, Report, Result, Run } from '../../src/model/report';

/** A folder that is removed when the test ends. */
export function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), 'karma-flake-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** Results are given by spec id, each as a status or as the fields of a result. */
export function aRun(
  results: Record<string, Result['status'] | Partial<Result>>,
  more: Partial<Run> = {},
): Run {
  return {
    seed: '1',
    complete: true,
    watched: [...KINDS],
    findings: [],
    results: Object.entries(results).map(([spec, given]) => ({
      spec,
      status: 'skipped',
      ...(typeof given === 'string' ? { status: given } : given),
    })),
    ...more,
  };
}

/** The spec with the id `a1` is named "spec a1" and lies in `a.spec.ts`. */
export function aReport(...runs: Run[]): Report {
  const ids = runs.flatMap((run) => run.results.map(({ spec }) => spec));
  const specs = ids.map((id) => [id, { name: `spec ${id}`, file: `${id[0]}.spec.ts`, line: 3 }]);
  return { version: 1, specs: Object.fromEntries(specs), runs, verdicts: [] };
}

export function aFinding(more: Partial<Finding> = {}): Finding {
  const kind = more.kind ?? 'timer';
  const fingerprint = `${kind} x`;
  return {
    kind,
    evidence: 'left',
    message: 'x is left',
    specs: ['a1'],
    affects: [],
    fingerprint,
    ...more,
  };
}
