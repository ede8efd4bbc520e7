import { expect, it } from 'vitest';
import { isFinal } from '../../../src/model/hunt';
import type { Verdict } from '../../../src/model/report';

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
