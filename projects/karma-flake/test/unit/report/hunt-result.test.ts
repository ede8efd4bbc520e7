import { expect, it } from 'vitest';
import type { Verdict } from '../../../src/model/report';
import { formatHunt, type HuntSummary } from '../../../src/report/hunt-result';
import { aReport, aRun } from '../../support/reports';
import { aProof } from '../../support/stories';

function printed(verdicts: Verdict[], more: Partial<HuntSummary> = {}) {
  const report = aReport(aRun({ a1: 'passed', a2: verdicts.length > 0 ? 'failed' : 'passed' }));
  const summary = { file: 'hunt.json', trials: 1, elapsedMs: 1, triedAnOrder: true, ...more };
  return formatHunt({ ...report, verdicts }, summary);
}

it.each<Verdict>([
  { spec: 'a2', verdict: 'victim', culprits: ['a1'], confirmed: false, proofs: [aProof()] },
  { spec: 'a2', verdict: 'broken', culprits: [], confirmed: true, tried: ['alone', 'describe'] },
])(
  'is not sure of an older $verdict verdict that lacks evidence, and offers the hunt',
  (verdict) => {
    const text = printed([verdict]);
    expect(text).toMatch(/not sure.*npx karma-flake hunt hunt.json/i);
    expect(text).not.toMatch(/✖|proof|proven|broken/);
  },
);

it('gives a tick only to a hunt that has tried all that it was to try', () => {
  expect(printed([])).toContain('✔');
  expect(printed([], { stopped: 'budget' })).toContain('The budget ran out. Not sure.');
  expect(printed([], { missed: ['Cart adds'] })).toMatch(
    /could not be tried.*\n.*Cart adds\nNot sure/,
  );
});
