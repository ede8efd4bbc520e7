import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  entryMatcher,
  markQuarantined,
  mayBeQuarantined,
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
  [{ spec: 'Cart > adds é' }, ['x', 'y']],
  [{ spec: 'Cart>adds é' }, ['x', 'y']],
  [{ spec: 'Cart adds > é' }, []],
  [{ spec: 'Cart adds é', file: 'src/y.ts:12' }, ['y']],
  [{ spec: 'Cart adds é', file: 'y.ts:12:3' }, ['y']],
  [{ spec: 'Cart adds é', file: 'C:\\app\\src\\y.ts' }, ['y']],
  [{ spec: 'Cart adds é', file: 'rc/y.ts' }, []],
  [{ spec: 'Cart adds é', file: null, ticket: 'A-1', line: 3, title: 't' }, ['x', 'y']],
  [{ spec: 'Cart adds é', expires: '2027-01-31T23:59:30Z' }, ['x', 'y']],
  [{ spec: 'Cart adds é', expires: '2027-01-31T23:58:00Z' }, []],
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

it.each([
  ['2027-3-1', '2027-03-01'],
  ['2027/03/01', '2027-03-01'],
  ['25.03.2027', '2027-03-25'],
  ['3/25/2027', '2027-03-25'],
  ['March 1, 2027', '2027-03-01'],
  ['01-Mar-2027', '2027-03-01'],
  ['2027-03-01T12:00:00.000Z', '2027-03-01T12:00:00.000Z'],
  ['2027-03-01T23:30:00-05:00', '2027-03-02T04:30:00.000Z'],
  ['2027-03-01T12:00+02', '2027-03-01T10:00:00.000Z'],
  ['2027-3-1 9:00', '2027-03-01T09:00:00.000Z'],
])('reads the expiry %s', (expires, meant) => {
  expect(read([{ spec: 'x', reason, expires }])[0].expires).toBe(meant);
});

it.each([
  [{ expires: '01/02/2027' }, '"01/02/2027" could be 2027-01-02 or 2027-02-01'],
  [{ expires: '1/2/27' }, '"1/2/27" is not a date'],
  [{ expires: '2027-03-01T25:00' }, 'has no real time'],
  [{ expirs: '2027-03-01' }, 'specs[0].expirs: did you mean "expires"?'],
  [{ expiry: '2027-03-01' }, 'did you mean "expires"?'],
  [{ File: 'a.ts' }, 'did you mean "file"?'],
  [{ fiel: 'a.ts' }, 'did you mean "file"?'],
  [{ reason: undefined, reasons: 'a' }, 'did you mean "reason"?'],
])('refuses %j with its cause', (entry, cause) => {
  expect(() => read([{ spec: 'x', reason, ...entry }])).toThrow(cause);
});

it("takes a near miss for the team's own key when the known key is there too", () => {
  expect(read([{ spec: 'x', reason, file: 'a.ts', filed: 'Monday' }])).toEqual([
    { spec: 'x', reason, file: 'a.ts' },
  ]);
});

it('tells a real > from one typed for ›', () => {
  const named = (...titles) => ({ name: titles.join(' '), titles });
  const match = entryMatcher({ real: named('n', 'is > 0'), plain: named('n is', '0') });
  const ids = (spec) => match({ spec, reason }).ids;
  expect(ids('n is > 0')).toEqual(['real']);
  expect(ids('n › is > 0')).toEqual(['real']);
  expect(ids('n > is > 0')).toEqual(['real']);
  expect(ids('n is 0')).toEqual(['plain']);
  expect(mayBeQuarantined([{ spec: 'n > is > 0', reason }], 'n is > 0')).toBe(true);
});

it('covers no spec with a file name that fits two files, and says so', () => {
  const report = aReport(aRun({ a1: 'failed', b1: 'failed' }));
  report.specs = { a1: { name: 'x', file: 'a/x.ts' }, b1: { name: 'x', file: 'b/x.ts' } };
  const entries = read([{ spec: 'x', file: 'x.ts', reason }]);
  expect(quarantinedSpecs(entries, report.specs, now).size).toBe(0);
  expect(reviewQuarantine(entries, { report, root: '.', now, passesInARow: () => 0 })).toEqual([
    { entry: entries[0], why: 'ambiguous', files: ['a/x.ts', 'b/x.ts'] },
  ]);
});

it("does not take one project's whole path for the end of another's", () => {
  const root = tempDir();
  const match = entryMatcher({ a: { name: 'x', file: 'lib/src/x.ts' } }, root);
  const entry = { spec: 'x', file: 'src/x.ts', reason };
  expect(match(entry).ids).toEqual(['a']);
  mkdirSync(join(root, 'src'));
  writeFileSync(join(root, 'src/x.ts'), '');
  expect(match(entry).ids).toEqual([]);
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
    { spec: 'elsewhere', file: 'other.spec.ts', reason },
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
    'elsewhere: unmatched',
  ]);
  expect(review(['ng', 'test', '--include=a'])).toEqual(['spec a1: expired', 'spec a2: stable']);
});
