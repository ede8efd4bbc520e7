import fc from 'fast-check';
import { times } from 'lodash';
import { describe, expect, it } from 'vitest';
import { unwatchedError } from '../../../src/findings/wording';
import type { Report } from '../../../src/model/report';
import { overview } from '../../../src/report/overview';
import { findingsWithPrintedFix, summaryLines, type Summary } from '../../../src/report/terminal';
import { aFinding, aReport, aRun } from '../../support/reports';
import { aProof, aRedReport } from '../../support/stories';

const FILE = '.karma-flake/report.json';
const printed = (report: Report, more: Partial<Summary> = {}) =>
  summaryLines(overview(report), { colors: false, file: FILE, ...more }).join('\n');

const leaks = (amount: number, more = {}) =>
  times(amount, (n) =>
    aFinding({ fingerprint: `timer ${n}`, message: `leak ${n}`, fix: 'cancel it', ...more }),
  );

describe('a red run', () => {
  it('tells victims first, folds what is simply wrong, and counts what is left over', () => {
    expect(printed(aRedReport())).toMatchInlineSnapshot(`
      "
      ✖ spec a2 passes alone, and fails after spec a1
          failure  Expected 2 to be 1.   a.spec.ts:3
          state    order.lines[0].quantity: 1 → 2   declared at src/a.spec.ts:2
          changed  src/basket.ts:31, called from src/a.spec.ts:3
          proof    with only that put back, it passes
          fix      build \`order\` in a beforeEach   npx karma-flake fix

      ✖ spec c1 fails as soon as welsh.spec.ts is loaded
          failure  Expected cy to be en.   c.spec.ts:3
          line     not known
          fix      move that file's set-up into a beforeEach, and undo it afterwards
          replay   npx karma-flake replay .karma-flake/report.json --spec=c1

      • spec b1 and 1 more spec fail alone too: No provider for Api   b.spec.ts:3

      Leaks with no proof of harm:
      ⚠ Storage left changed   localStorage "draft"
          by       spec a1   a.spec.ts:3
          reached  spec e1

      5 failed, 2 passed; 2 findings (1 variable, 1 storage). See all: npx karma-flake report --all
      4 of 5 failures explained: 1 victim, 1 polluted at file load, 2 broken. 1 proven down to the state.
      1 failure not explained yet. Go on with: npx karma-flake hunt .karma-flake/report.json"
    `);
  });

  it('prints the hunt command if nothing was explained, and names no failed spec beside a leak', () => {
    const text = printed({ ...aRedReport(), verdicts: [] });
    expect(text).toContain(`Find the cause with: npx karma-flake hunt ${FILE}`);
    expect(text).toContain('reached  spec e1 and 2 more');
    expect(text).not.toMatch(/✖|spec b1/);
  });

  it('offers fix only if it has an edit, tells namesakes apart, and says a long folder once', () => {
    const file = 'projects/shop/src/app/checkout/basket/a.spec.ts';
    const report = aReport(aRun({ a1: 'passed', a2: 'failed' }));
    report.specs = { a1: { name: 'adds', file, line: 1 }, a2: { name: 'adds', file, line: 5 } };
    const proofs = [aProof({ calledFrom: { file, line: 2 } })];
    report.verdicts = [{ spec: 'a2', verdict: 'victim', culprits: ['a1'], proofs }];
    const text = printed(report);
    expect(text).toContain('adds passes alone, and fails after another spec of the same name');
    expect(text).toContain(`${file}:5`);
    expect(text).toContain('src/basket.ts:31, called from a.spec.ts:2');
    expect(text).toMatch(/fix +build `order` in a beforeEach\n +replay/);
  });

  it('counts no proof of an answer that was not confirmed, and offers the hunt', () => {
    const report = aReport(aRun({ a1: 'passed', a2: 'failed' }));
    report.verdicts = [
      { spec: 'a2', verdict: 'victim', culprits: ['a1'], confirmed: false, proofs: [aProof()] },
    ];
    expect(printed(report)).toMatch(/0 findings[^]*0 of 1 failure explained[^]*Go on with/);
  });

  it('names what a brittle spec needs', () => {
    const report = aReport(aRun({ a2: 'failed', a1: 'passed' }));
    report.verdicts = [{ spec: 'a2', verdict: 'brittle', culprits: ['a1'], proofs: [aProof()] }];
    expect(printed(report)).toMatch(
      /✖ spec a2 fails alone, and passes after spec a1\n.*\n +needs +order.*\n +set +src\/basket.ts:31.*\n +proof +given only that, it passes alone/,
    );
  });

  it("points at a hook's describe, and says when the state is not known", () => {
    const report = aReport(aRun({ a1: 'passed', b1: 'failed' }));
    report.specs['a1']!.hooked = [{ name: 'Night', at: { file: 'a.spec.ts', line: 1 } }];
    report.verdicts = [
      { spec: 'b1', verdict: 'victim', culprits: ['a1'], suite: 'Night', note: 'No parse.' },
    ];
    const text = printed(report);
    expect(text).toContain(
      '⚠ spec b1 passes alone, and fails after a beforeAll or afterAll of Night',
    );
    expect(text).toMatch(/state +not found\n +culprit +a.spec.ts:1\n[^]*No parse/);
  });

  it('starts with the error that ended it', () => {
    const late = aFinding({
      kind: 'late-error',
      subject: 'uncaught error',
      message: 'Error after its spec ended: uncaught error: Error: gone',
    });
    const run = aRun(
      { a1: 'passed' },
      {
        complete: false,
        abort: { reason: 'error', message: 'gone' },
        errors: [{ message: 'Error: gone', after: 'a1' }],
        findings: [...leaks(20, { evidence: 'reached', affects: ['a1'] }), late],
      },
    );
    const marks = printed(aReport(run)).match(/^[✖⚠] .{13}/gm)!;
    expect(marks.slice(0, 3)).toEqual(['✖ The run ended', '✖ Error after i', '⚠ Timer left ru']);
  });

  it('does not call the error that a proven victim failed with harmless', () => {
    const late = (error: string) =>
      aFinding({
        kind: 'late-error',
        fingerprint: error,
        subject: 'uncaught error',
        message: `Error after its spec ended: uncaught error: Error: ${error}`,
      });
    const findings = [late('gone'), late('unrelated')];
    const report = aReport(aRun({ a1: 'passed', a2: 'failed' }, { findings }));
    const failure = 'Uncaught Error: gone thrown';
    report.verdicts = [
      { spec: 'a2', verdict: 'victim', culprits: ['a1'], failure, proofs: [aProof()] },
    ];
    expect(printed(report).match(/^⚠.*/gm)).toEqual([expect.stringContaining('unrelated')]);
  });

  it('marks with ✖ only the findings that fail it, and puts them first', () => {
    const findings = [...leaks(3), aFinding({ fails: true })];
    const text = printed(aReport(aRun({ a1: 'passed' }, { findings })));
    expect(text.match(/^[✖⚠]/gm)).toEqual(['✖', '⚠', '⚠', '⚠']);
    expect(text).toContain('4 findings (4 timer); 1 fails the run');
  });
});

describe('a green run', () => {
  it('adds at most 12 lines, whatever it has to say', () =>
    fc.assert(
      fc.property(fc.nat(70), fc.nat(6), fc.nat(9), fc.nat(6), (found, notes, upkeep, spared) => {
        const quarantined = times(spared, (n) => [`q${n}`, { status: 'failed', quarantined: 'x' }]);
        const run = aRun(
          { a1: 'passed', a2: 'passed', ...Object.fromEntries(quarantined) },
          {
            findings: [
              ...leaks(found, { evidence: 'reached', affects: ['a2'], site: { file: 'a' } }),
              aFinding({ doubtful: found % 2 === 0 }),
            ],
            notes: times(notes, String),
          },
        );
        const text = printed(aReport(run), { upkeep: times(upkeep, String) });
        // The seed is printed at the start, and again after a blank line.
        expect(text.split('\n').length + 3).toBeLessThanOrEqual(12);
        expect(text).not.toContain('✖');
        if (found > 0) expect(text).toMatch(/^⚠[^]*See all: npx karma-flake report --all/);
      }),
      { seed: 1 },
    ));

  it.each([0, 1, 2, 3, 30])('tells which of %i findings it prints a fix for', (amount) => {
    const report = aReport(aRun({ a1: 'passed' }, { findings: leaks(amount) }));
    const fixes = printed(report).match(/fix +cancel it/g) ?? [];
    expect(findingsWithPrintedFix(overview(report))).toHaveLength(fixes.length);
    expect(findingsWithPrintedFix(overview(report), true)).toHaveLength(amount);
  });

  it('prints nothing but the seed if it is clean', () => {
    expect(printed(aReport(aRun({ a1: 'passed' })))).toBe('');
  });

  it('prints every finding with showAll', () => {
    const report = aReport(aRun({ a1: 'passed' }, { findings: leaks(68) }));
    expect(printed(report)).toContain('68 findings (68 timer); 64 not shown.');
    expect(printed(report, { showAll: true }).match(/fix +cancel it/g)).toHaveLength(68);
  });

  it('spends its lines on one finding of a spy object, and counts the other', () => {
    const findings = ['Api.get (strategy)', 'Api.put (calls)'].map((subject) =>
      aFinding({ kind: 'spy', stub: 'Api#1/', subject, fingerprint: subject, message: subject }),
    );
    const text = printed(aReport(aRun({ a1: 'passed' }, { findings })));
    expect(text.match(/⚠/g)).toHaveLength(1);
    expect(text).toContain('2 findings (2 spy); 1 not shown');
  });

  it('shows one of the shared parts of one stub, and each of two stubs', () => {
    const findings = [
      ['a', 'a1'],
      ['b', 'a1'],
      ['c', 'a2'],
    ].map(([key, spec]) =>
      aFinding({
        kind: 'mutation',
        stub: key,
        subject: `Events.${key}`,
        fingerprint: key,
        specs: [spec!],
      }),
    );
    const text = printed(aReport(aRun({ a1: 'passed', a2: 'passed' }, { findings })));
    expect(text.match(/⚠/g)).toHaveLength(2);
  });

  it('cuts long paths in the middle, and keeps the values', () => {
    const subject = `Store.${'nested.'.repeat(40)}isAdmin`;
    const finding = aFinding({
      subject,
      change: { from: 'false', to: 'true' },
      message: `${subject}: false → true`,
      site: { file: `projects/${'folder/'.repeat(30)}user.ts`, line: 4 },
    });
    const text = printed(aReport(aRun({ a1: 'passed' }, { findings: [finding] })));
    expect(text).toMatch(/Store\.nested\S+…\S+isAdmin: false → true/);
    expect(text).toMatch(/projects\/…\/(folder\/)+user.ts:4/);
  });
});

describe('a finding in doubt', () => {
  const lightRun = (a2: 'passed' | 'failed', more = {}) => {
    const findings = [aFinding({ doubtful: true, affects: ['a2'], ...more })];
    return aReport(aRun({ a1: 'passed', a2 }, { findings, light: true }));
  };

  it('is only counted, with the way to settle it', () => {
    expect(printed(lightRun('passed'))).toBe(
      '1 finding in doubt, not shown. To settle the doubt, run with KARMA_FLAKE_DEEP=true, or set settle: true.',
    );
  });

  it('is shown, and marked, if it fails the run, reached a failed spec or all is asked for', () => {
    expect(printed(lightRun('passed', { fails: true }))).toMatch(/✖.*x is left[^]*in doubt +Only/);
    expect(printed(lightRun('failed'))).toMatch(/\?.*x is left[^]*in doubt +Only/);
    expect(printed(lightRun('passed'), { showAll: true })).toMatch(/\?.*x is left/);
  });
});

it.each([undefined, true])(
  'says that a run could not be watched, with recovered: %s',
  (recovered) => {
    const run = aRun({ a1: 'passed' }, { errors: [unwatchedError('no page')], recovered });
    const text = printed(aReport(run));
    expect(text).toMatch(/✖ karma-flake could not watch this run.*no page/);
    expect(text).not.toContain('hunt');
  },
);
