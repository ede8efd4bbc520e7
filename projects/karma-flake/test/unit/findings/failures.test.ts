import { expect, it } from 'vitest';
import { failuresOf, orderOf } from '../../../src/findings/failures';
import type { Finding, Run } from '../../../src/model/report';

const lateError = (spec: string, thrown: string): Finding => ({
  kind: 'late-error',
  evidence: 'left',
  subject: 'uncaught error',
  message: `Error after its spec ended: uncaught error: ${thrown}`,
  specs: [spec],
  affects: [],
});

function blamedFor(error: string) {
  const run: Run = {
    seed: null,
    complete: true,
    results: ['a', 'b', 'c'].map((spec) => ({ spec, status: 'passed', durationMs: 100 })),
    findings: [lateError('a', 'TypeError: x is gone'), lateError('b', '{ status: 404 }')],
    errors: [{ message: `An error was thrown in afterAll\n${error}`, after: 'c' }],
  };
  return failuresOf(run);
}

it.each([
  ['TypeError: x is gone\n    at save', 'a', 900],
  ['[object Object] thrown', 'b', 700],
  ['Error: nobody saw this start', 'c', 500],
])('blames the error %j on spec %s', (message, spec, lingerMs) => {
  expect(blamedFor(message)).toMatchObject([{ spec, message, lingerMs, aborts: 'error' }]);
});

it('keeps a pending spec in the order, and not one that a filter left out', () => {
  const results: Run['results'] = [
    { spec: 'pending', status: 'skipped' },
    { spec: 'filtered', status: 'skipped', excluded: true },
    { spec: 'last', status: 'passed' },
  ];
  expect(orderOf({ seed: null, complete: true, results, findings: [] })).toEqual([
    'pending',
    'last',
  ]);
});
