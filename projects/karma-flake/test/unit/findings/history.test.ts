import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { analyseHistory, passesInARow } from '../../../src/findings/history';
import { toRecord } from '../../../src/model/history';
import { aReport, aRun } from '../../support/reports';

const stored = (run) => ({ ...toRecord(run, aReport(run).specs), reportFile: '' });

describe('a diagnosis', () => {
  /** "A+" is a pass on commit A, "A-" a failure, "A~" a pass on a retry; "a" is A with edits. */
  const runsOf = (story, more = () => ({})) =>
    story.split(' ').map(([commit, sign], index) => {
      const status = { '+': 'passed', '-': 'failed', '~': 'flaky', '.': 'skipped' }[sign];
      const uncommitted = /[a-z]/.test(commit) ? 'edits' : undefined;
      const revision = commit === '?' ? {} : { commit: commit.toUpperCase(), uncommitted };
      return stored(aRun({ a1: status }, { ...revision, ...more(index) }));
    });

  it.each([
    ['A+ A- B+ C+', 'flaky', 0.25],
    ['A+ A. A-', 'flaky', 0.5],
    ['A+ B~', 'flaky', 0.5],
    ['A+ A- B+ C-', 'flaky', 0.5],
    ['A+ B- B- C-', 'regression', 0],
    ['A+ a-', 'regression', 0],
    ['A~ B+ C- D- E-', 'regression', 0.2],
    ['A- B-', 'failing', 0],
    ['A+ B- C- D+', 'fixed', 0],
    ['A- a+', 'fixed', 0],
    ['A- B+ C- D+', 'intermittent', 0.5],
    ['?- ?+', 'intermittent', 0.5],
  ])('of %s is %s', (story, diagnosis, flakeRate) => {
    expect(analyseHistory(runsOf(story))).toMatchObject([{ diagnosis, flakeRate }]);
  });

  it('names the commit of a regression', () => {
    expect(analyseHistory(runsOf('A+ B- C-'))[0].failingSince.commit).toBe('B');
  });

  it('keeps browsers apart, but not their versions', () => {
    const inBrowsers = (...names) =>
      analyseHistory(runsOf('A+ A-', (n) => ({ browser: names[n] })));
    expect(inBrowsers('Chrome 1.0 (Linux)', 'Firefox 1.0 (Linux)')[0].diagnosis).toBe('failing');
    expect(inBrowsers('Chrome 1.0 (Linux)', 'Chrome 2.0 (Linux)')[0].diagnosis).toBe('flaky');
  });

  it('counts passes in a row over the runs that the spec ran in', () => {
    expect(passesInARow(['a1'], runsOf('A+ A~ A+ A. A+')).get('a1')).toBe(2);
  });

  it('sees every outcome of every spec', () => {
    const status = fc.constantFrom('passed', 'failed', 'flaky', 'skipped');
    const results = fc.dictionary(
      fc.nat(30).map((n) => `a${n}`),
      status,
    );
    const property = fc.property(fc.array(results), (runs) => {
      for (const { spec, outcomes } of analyseHistory(runs.map((run) => stored(aRun(run))))) {
        expect(outcomes).toEqual(runs.map((run) => run[spec]).filter((s) => s && s !== 'skipped'));
      }
    });
    fc.assert(property, { seed: 1 });
  });
});
