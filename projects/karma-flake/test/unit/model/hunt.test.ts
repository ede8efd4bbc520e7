import { expect, it } from 'vitest';
import { asFarAsShown, isFinal } from '../../../src/model/hunt';
import type { Verdict } from '../../../src/model/report';
import { aProof } from '../../support/stories';

it.each<[Partial<Verdict>, boolean]>([
  [{ verdict: 'victim', confirmed: true }, true],
  [{ verdict: 'victim', confirmed: false }, false],
  [{ verdict: 'broken', confirmed: true, tried: ['alone', 'describe', 'orders'] }, true],
  [{ verdict: 'broken', confirmed: true, tried: ['alone', 'describe'] }, false],
  [{ verdict: 'broken', confirmed: true, aborts: 'hang', tried: ['alone'] }, true],
  [{ reason: 'stopped' }, false],
  [{ reason: 'fails-alone' }, false],
  [{ reason: 'load', confirmed: false }, false],
  [{ reason: 'many-culprits', confirmed: false }, true],
])('%j is final: %s', (fields, expected) => {
  expect(isFinal({ spec: 'a', verdict: 'unexplained', culprits: [], ...fields })).toBe(expected);
});

it('takes the culprit and the proof from an answer that is not confirmed', () => {
  const victim: Verdict = { spec: 'b', verdict: 'victim', culprits: ['a'], proofs: [aProof()] };
  expect(asFarAsShown({ ...victim, confirmed: true })).toMatchObject(victim);
  expect(asFarAsShown({ ...victim, confirmed: false })).toEqual({
    spec: 'b',
    verdict: 'unexplained',
    reason: 'stopped',
    confirmed: false,
    culprits: [],
    suspects: ['a'],
  });
});
