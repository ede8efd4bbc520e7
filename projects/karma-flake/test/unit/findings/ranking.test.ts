import { expect, it } from 'vitest';
import { rankFindings } from '../../../src/findings/ranking';
import { aFinding } from '../../support/reports';

const changed = (subject: string, from: string) =>
  aFinding({
    kind: 'module',
    evidence: 'reached',
    subject,
    change: { from, to: '{}' },
    affects: ['b'],
  });
const cache = changed('Api.prototype.params.list', '(none)');
const timer = aFinding({ evidence: 'left' });

it("ranks a decorator's cache last, but not a replaced method", () => {
  const method = changed('Api.prototype.list', '[function]');
  expect(rankFindings([cache, timer, method], [])).toEqual([method, timer, cache]);
});

it('ranks it by its evidence once it has reached a failed spec', () => {
  expect(rankFindings([timer, cache], [{ spec: 'b', status: 'failed' }])).toEqual([cache, timer]);
});
