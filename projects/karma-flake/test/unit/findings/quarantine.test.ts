import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  markQuarantined,
  quarantinedSpecs,
  reviewQuarantine,
} from '../../../src/findings/quarantine';
import { aFinding, aReport, aRun, tempDir } from '../../support/reports';
import { readQuarantine } from '../../../src/store/quarantine';

const now = new Date('2027-01-31T23:59:00Z');
const reason = 'why';

function read(specs) {
  const file = join(tempDir(), 'quarantine.json');
  writeFileSync(file, JSON.stringify({ specs }));
  return readQuarantine(file);
}

it.each([
  [{ spec: 'Cart adds é' }, ['x', 'y']],
  [{ spec: ' Cart ›\u00a0adds e\u0301' }, ['x', 'y']],
  [{ spec: 'Cart adds é', file: '.\\src\\y.ts' }, ['y']],
  [{ spec: 'Cart' }, []],
  [{ spec: 'Cart adds é', expires: '2027-01-31' }, ['x', 'y']],
  [{ spec: 'Cart adds é', expires: '2027-01-30' }, []],
])('the entry %j covers %j', (entry, ids) => {
  const spec = { name: 'Cart adds é', titles: ['Cart', 'adds é'] };
  const specs = { x: { ...spec, file: 'src/x.ts' }, y: { ...spec, file: 'src/y.ts' } };
  expect([...quarantinedSpecs(read([{ reason, ...entry }]), specs, now).keys()]).toEqual(ids);
});

it('refuses an entry with no reason or with a doubtful date', () => {
  expect(() => read([{ spec: 'x' }])).toThrow('specs[0].reason is missing');
  for (const expires of ['01/02/2027', '2027-02-30']) {
    expect(() => read([{ spec: 'x', reason, expires }])).toThrow('write a real date as YYYY-MM-DD');
  }
});

it('spares a finding only when all of its culprits are quarantined', () => {
  const findings = [['a1'], ['a1', 'a2'], []].map((specs) => aFinding({ specs, fails: true }));
  const run = markQuarantined(aRun({ a1: 'failed' }, { findings }), new Map([['a1', reason]]));
  expect(run.findings.map(({ fails }) => fails)).toEqual([false, true, true]);
  expect(run.results).toEqual([{ spec: 'a1', status: 'failed', quarantined: reason }]);
});

it('points out stale entries, but not those that a narrowed run left out', () => {
  const entries = read([
    { spec: 'spec a1', reason, expires: '2027-01-01' },
    { spec: 'spec a2', reason },
    { spec: 'spec a3', reason },
    { spec: 'gone', reason },
  ]);
  const report = aReport(aRun({ a1: 'passed', a2: 'passed', a3: 'passed' }));
  const passesInARow = (spec) => (spec === 'a2' ? 20 : 19);
  const review = (command) =>
    reviewQuarantine(entries, { report: { ...report, command }, root: '.', now, passesInARow }).map(
      ({ entry, why }) => `${entry.spec}: ${why}`,
    );
  expect(review(['ng', 'test'])).toEqual([
    'spec a1: expired',
    'spec a2: stable',
    'gone: unmatched',
  ]);
  expect(review(['ng', 'test', '--include=a'])).toEqual(['spec a1: expired', 'spec a2: stable']);
});
