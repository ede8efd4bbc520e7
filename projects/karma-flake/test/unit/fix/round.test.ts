import { expect, it } from 'vitest';
import { madeUpFix, specFile, victimOf } from '../../support/made-up-fix';

const pair = (key: string, more: Record<string, string> = {}) =>
  specFile({
    [`sets ${key}`]: `localStorage.setItem('${key}', '1');`,
    [`lacks ${key}`]: `check(!localStorage.getItem('${key}'));`,
    ...more,
  });
const verdictsFor = (...keys: string[]) =>
  keys.map((key) => victimOf(`sets ${key}`, `lacks ${key}`, key));
const removing = (key: string) =>
  `${key}.spec.js: afterEach(() => localStorage.removeItem('${key}'))`;

it("keeps one file's edit from the build in which another file's is useless", async () => {
  const verdicts = [...verdictsFor('a'), victimOf('sets b', 'lacks b', 'other')];
  const { edits, output } = await madeUpFix(
    { 'a.spec.js': pair('a'), 'b.spec.js': pair('b') },
    { verdicts, stopAtBuild: 3 },
  );
  expect(edits).toEqual([removing('a')]);
  expect(output).toMatch(/✖ lacks b.*\n +not kept: .*did not cure[^]*Mended 1 of 2/);
});

it('takes back only the edit that breaks a spec, also one that a focus leaves out', async () => {
  const { edits, output } = await madeUpFix(
    {
      'a.spec.js': pair('a'),
      'b.spec.js': pair('b', { 'needs b': "check(localStorage.getItem('b'));" }),
    },
    { verdicts: verdictsFor('a', 'b'), excluded: ['needs b'] },
  );
  expect(edits).toEqual([removing('a')]);
  expect(output).toContain('because "needs b" failed with it');
});

it('does not blame an edit for a spec that fails in some pages and not in others', async () => {
  const racy = specFile({ racy: 'check(page % 5 === 1 || page < 8);' });
  const { edits, output } = await madeUpFix(
    { 'a.spec.js': pair('a'), 'z.spec.js': racy },
    { verdicts: verdictsFor('a') },
  );
  expect(edits).toEqual([removing('a')]);
  expect(output).not.toContain('failed with it');
});

it("leaves an edit that takes all expectations from another file's spec", async () => {
  const user = specFile({ 'checks a if there': "if (localStorage.getItem('a')) check(true);" });
  const { edits, output } = await madeUpFix(
    { 'a.spec.js': pair('a'), 'z.spec.js': user },
    { verdicts: verdictsFor('a') },
  );
  expect(edits).toEqual([]);
  expect(output).toMatch(/in doubt.*"checks a if there" runs no expectation with it/);
});
