import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { addFindings, checkBaseline, markBaselined } from '../../../src/findings/baseline';
import { untoldFindings } from '../../../src/report/shown-findings';
import { overview } from '../../../src/report/overview';
import { aFinding, aReport, aRun, tempDir } from '../../support/reports';
import { readBaseline, writeBaseline } from '../../../src/store/baseline';

const all = { a1: 'passed', a2: 'passed', b1: 'passed' } as const;
const timer = aFinding({ fails: true });
const stub = aFinding({ kind: 'mutation', scope: ['a.spec.ts', 'b.spec.ts'], fails: true });
const entries = addFindings([], aReport(aRun(all, { findings: [timer, stub] })));

describe('a baseline', () => {
  it('spares the findings with its fingerprint and an overlapping scope', () => {
    const findings = [
      { ...timer, specs: ['b1'], site: { file: 'moved.ts', line: 99 } },
      { ...stub, scope: ['b.spec.ts', 'c.spec.ts'] },
      { ...stub, scope: undefined },
      { ...stub, scope: ['c.spec.ts'] },
      { ...timer, fingerprint: 'timer y' },
    ];
    expect(markBaselined({ findings, results: [] }, entries).map((f) => f.fails)).toEqual([
      false,
      false,
      false,
      true,
      true,
    ]);
  });

  it.each(['constructor', '__proto__'])(
    'takes %s as a fingerprint like any other',
    (fingerprint) => {
      const run = aRun(all, { findings: [{ ...timer, fingerprint }] });
      expect(markBaselined(run, entries)).toEqual(run.findings);
      expect(markBaselined(run, addFindings([], aReport(run)))).toMatchObject([
        { baselined: true },
      ]);
    },
  );

  it('does not hide a finding that reached a spec that failed', () => {
    const shownAfter = (a2: 'passed' | 'failed') => {
      const run = aRun({ ...all, a2 }, { findings: [{ ...timer, affects: ['a2'] }] });
      const report = aReport({ ...run, findings: markBaselined(run, entries) });
      return untoldFindings(overview(report));
    };
    expect(shownAfter('passed')).toEqual([]);
    expect(shownAfter('failed')).toMatchObject([{ baselined: true, fails: false }]);
  });

  it('is the same file after recording again, and keeps notes', () => {
    const file = join(tempDir(), 'baseline.json');
    writeBaseline(
      file,
      entries.map((entry) => ({ ...entry, note: 'mine' })),
    );
    const first = readBaseline(file);
    writeBaseline(file, addFindings(first, aReport(aRun(all, { findings: [stub, timer] }))));
    expect(readBaseline(file)).toEqual(first);
    expect(first.map(({ note }) => note)).toEqual(['mine', 'mine']);
  });
});

describe('an entry counts as fixed', () => {
  const excluded = { excluded: true };
  it.each([
    ['after a whole clean run', [aRun(all)], ['timer', 'mutation']],
    ['not while it is found', [aRun(all), aRun(all, { findings: [stub] })], ['timer']],
    ['not after an abort', [aRun(all, { complete: false })], []],
    ['not when its kind is off', [aRun(all, { watched: ['mutation'] })], ['mutation']],
    ['not after a light run', [aRun(all, { light: true })], []],
    ['not after a hunt', [aRun(all, { watched: undefined })], []],
    ['not when the culprit is skipped', [aRun({ ...all, a1: 'skipped' })], []],
    ['not when the culprit failed', [aRun({ ...all, a1: 'failed' })], []],
    ['though another spec has xit', [aRun({ ...all, a2: 'skipped' })], ['timer', 'mutation']],
    ['not under a focus', [aRun({ ...all, a2: excluded })], []],
    ['when the culprit is deleted', [aRun({ a2: 'passed', b1: 'passed' })], ['timer', 'mutation']],
    ['not when its file is left out', [aRun({ b1: 'passed' })], []],
    ["not when a stub's other user is left out", [aRun({ a1: 'passed', a2: 'passed' })], ['timer']],
    [
      "not when a stub's users ran in different shards",
      [aRun({ ...all, b1: excluded }), aRun({ a1: excluded, a2: excluded, b1: 'passed' })],
      ['timer'],
    ],
  ])('%s', (_, runs, kinds) => {
    const root = tempDir();
    for (const file of ['a.spec.ts', 'b.spec.ts']) writeFileSync(join(root, file), '');
    expect(checkBaseline(entries, aReport(...runs), root).fixed.map(({ kind }) => kind)).toEqual(
      kinds,
    );
  });

  it('when its file is deleted', () => {
    const { fixed } = checkBaseline(entries, aReport(aRun({ b1: 'passed' })), tempDir());
    expect(fixed).toEqual(entries);
  });
});
