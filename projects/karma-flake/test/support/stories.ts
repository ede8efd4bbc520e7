import type { Finding, Report } from '../../src/model/report';
import { aFinding, aReport, aRun } from './reports';

export function aProof(more: Partial<Finding> = {}): Finding {
  return aFinding({
    kind: 'variable',
    evidence: 'proven',
    fingerprint: 'variable order',
    message: 'Variable changed: order.lines[0].quantity: 1 → 2',
    subject: 'order.lines[0].quantity',
    change: { from: '1', to: '2' },
    variable: { name: 'order', scope: 'describe', declared: { file: 'src/a.spec.ts', line: 2 } },
    site: { file: 'src/basket.ts', line: 31 },
    calledFrom: { file: 'src/a.spec.ts', line: 3 },
    affects: ['a2'],
    fix: 'build `order` in a beforeEach',
    ...more,
  });
}

/** A red run with a victim, two specs that are simply wrong, pollution at load and one left over. */
export function aRedReport(): Report {
  const failed = (failure: string) => ({ status: 'failed', failure }) as const;
  const leak = aFinding({
    kind: 'storage',
    evidence: 'reached',
    message: 'Storage left changed: localStorage "draft"',
    affects: ['b1', 'b2', 'e1'],
  });
  const results = {
    a1: 'passed',
    b1: failed('No provider for Api'),
    b2: failed('No provider for Api'),
    a2: failed('Expected 2 to be 1.'),
    c1: failed('Expected cy to be en.'),
    d1: failed('Timeout'),
    e1: 'passed',
  } as const;
  const report = aReport(aRun(results, { findings: [leak] }));
  const verdicts: Report['verdicts'] = [
    { spec: 'b1', verdict: 'broken', culprits: [], tried: ['alone', 'orders'] },
    { spec: 'b2', verdict: 'broken', culprits: [], tried: ['alone', 'orders'] },
    { spec: 'd1', verdict: 'unexplained', culprits: [], reason: 'stopped' },
    { spec: 'c1', verdict: 'unexplained', culprits: [], reason: 'load', files: ['welsh.spec.ts'] },
    { spec: 'a2', verdict: 'victim', culprits: ['a1'], proofs: [aProof()], patch: '-a\n+b' },
  ];
  report.verdicts = verdicts.map((verdict) => ({
    ...verdict,
    confirmed: verdict.reason !== 'stopped',
    failure: report.runs[0]!.results.find(({ spec }) => spec === verdict.spec)!.failure,
  }));
  return report;
}
