import { expect, it } from 'vitest';
import { mergeFindings } from '../../../src/findings/merge';
import type { Finding, Verdict } from '../../../src/model/report';
import { aFinding, aRun } from '../../support/reports';

const change = { from: 'returns true', to: 'returns false' };
const common = { change, suite: 'offline', affects: ['a3'] };
const proof = aFinding({
  ...common,
  kind: 'variable',
  subject: 'network.isUp (strategy)',
  fingerprint: 'variable a.spec.ts network.isUp (strategy)',
  evidence: 'proven',
});

function mergedWith(more: Partial<Finding>) {
  const seen = aFinding({
    ...common,
    kind: 'spy',
    subject: 'NETWORK.isUp (strategy)',
    fingerprint: 'spy NETWORK.isUp (strategy)',
    stub: 'NETWORK#1/',
    fails: true,
    ...more,
  });
  const verdicts = [{ spec: 'a3', proofs: [proof] } as Verdict];
  return mergeFindings({ runs: [aRun({ a3: 'failed' }, { findings: [seen] })], verdicts });
}

it('lists a change once if a proof names its variable and a detector its token', () => {
  expect(mergedWith({})).toMatchObject([{ kind: 'variable', evidence: 'proven', fails: true }]);
});

it.each([
  { subject: 'NETWORK.isFast (strategy)' },
  { change: { ...change, to: 'returns null' } },
  { suite: 'slow' },
  { affects: ['a4'] },
])('keeps a finding with %j apart from that proof', (more) => {
  expect(mergedWith(more)).toHaveLength(2);
});
