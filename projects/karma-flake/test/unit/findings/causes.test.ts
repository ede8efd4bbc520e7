import { describe, expect, it } from 'vitest';
import { groupIntoCauses, mergeFindings } from '../../../src/findings/causes';
import type { Leak } from '../../../src/findings/leaks';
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

describe('a leak in doubt', () => {
  const doubt = { witnesses: [] };
  const leak = (culprit: string, more: Partial<Leak> = {}) =>
    ({
      observation: {},
      origin: {},
      wording: { fingerprint: 'storage x', subject: 'x', message: `x by ${culprit}` },
      culprits: [culprit],
      reached: [],
      ...more,
    }) as Leak;

  it('makes a finding in doubt if no leak of its cause is sure', () => {
    expect(
      groupIntoCauses([leak('a1', { doubt }), leak('a2', { doubt })], () => false),
    ).toMatchObject([{ finding: { doubtful: true, specs: ['a1', 'a2'] } }]);
  });

  it('adds its culprit to a sure finding only where that is asked for', () => {
    const leaks = [leak('a1', { doubt, reached: ['a3'] }), leak('a2')];
    expect(groupIntoCauses(leaks, () => false)).toMatchObject([
      { finding: { doubtful: undefined, specs: ['a2'], message: 'x by a2' } },
    ]);
    expect(groupIntoCauses(leaks, () => true)[0]!.finding.specs).toEqual(['a1', 'a2']);
  });

  it.each([
    [{ doubtful: true }, { doubtful: true, specs: ['a1', 'a2'] }],
    [{}, { doubtful: undefined, specs: ['a2'] }],
    [
      { doubtful: true, evidence: 'proven' as const },
      { doubtful: undefined, specs: ['a2'] },
    ],
  ])('merges with %j of another run into %j', (other, merged) => {
    const runs = [aFinding({ doubtful: true }), aFinding({ specs: ['a2'], ...other })].map(
      (finding) => aRun({}, { findings: [finding] }),
    );
    expect(mergeFindings({ runs, verdicts: [] })).toMatchObject([merged]);
  });
});
