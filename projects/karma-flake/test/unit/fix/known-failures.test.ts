import { expect, it } from 'vitest';
import { madeUpFix, specFile, storageFinding, victimOf } from '../../support/made-up-fix';

const victim = specFile({ victim: "check(!localStorage.getItem('key'));" });

function withWriters(...names: string[]) {
  const writers = names.map((name) => [
    `${name}.spec.js`,
    specFile({ [name]: "localStorage.setItem('key', '1');" }),
  ]);
  return madeUpFix(
    { ...Object.fromEntries(writers), 'victim.spec.js': victim },
    {
      verdicts: [victimOf(names[0], 'victim', 'key')],
      findings: [storageFinding('key', ...names)],
    },
  );
}

it('cures every known writer of the state in one build', async () => {
  const { edits, builds } = await withWriters('a', 'b');
  expect(edits).toEqual(
    ['a', 'b'].map((name) => `${name}.spec.js: afterEach(() => localStorage.removeItem('key'))`),
  );
  expect(builds).toBe(2);
});

it('gives the victim one hook where the writers are many', async () => {
  const { edits } = await withWriters('a', 'b', 'c', 'd');
  expect(edits).toEqual([
    "victim.spec.js: beforeEach(() => localStorage.removeItem('key')) before the victim",
  ]);
});

it('edits nothing for a recorded proof whose failure does not show', async () => {
  const { edits, builds } = await madeUpFix(
    { 'a.spec.js': specFile({ a: 'check(true);' }), 'victim.spec.js': victim },
    { verdicts: [victimOf('a', 'victim', 'key')] },
  );
  expect([edits, builds]).toEqual([[], 1]);
});

it('finds the statement by which another spec cleans up, among guesses that share one build', async () => {
  const lines = [{ file: 'a.spec.js', line: 2 }];
  const { edits, builds } = await madeUpFix(
    {
      'a.spec.js': specFile({
        culprit: "localStorage.setItem('key', '1'); localStorage.setItem('mode', 'x');",
      }),
      'victim.spec.js': specFile({
        victim: "check(!localStorage.getItem('key') && !localStorage.getItem('mode'));",
        cleaner: 'localStorage.clear();',
      }),
    },
    { verdicts: [{ spec: 'victim', verdict: 'victim', culprits: ['culprit'], lines }] },
  );
  expect([edits, builds]).toEqual([['a.spec.js: afterEach(() => localStorage.clear())'], 3]);
});
