import { rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { verdictsOf } from '../support/hunts';
import { Workspace, type Finished } from '../support/workspace';

let workspace: Workspace;
let run: Finished;
beforeAll(async () => {
  workspace = new Workspace('verdicts');
  rmSync(workspace.path('angular.json'));
  run = await workspace.karmaStart({ env: { KARMA_FLAKE_EXPLAIN: '10m' } });
  workspace.write('red.json', run.report);
});
afterAll(() => workspace.remove());

it('calls no failure random that comes every time', () => {
  expect(verdictsOf(run.report)).toMatchObject({
    'Draft is empty': { verdict: 'victim', culprits: ['Draft grows, and is then put off'] },
    'Stamp is unset': { verdict: 'unexplained', reason: 'changing-titles' },
    'Session has a user': { verdict: 'unexplained', reason: 'no-result-alone' },
  });
});

it('quotes what a spec says alone, and is not sure that it is broken', () => {
  expect(run.output).toContain('Total › is wrong anyway fails alone too: Expected 0 to be 1.');
  expect(run.output).toMatch(/Not sure why.*npx karma-flake hunt/);
  expect(run.report.verdicts.filter(({ verdict }) => verdict === 'broken')).toEqual([]);
});

it('leaves it to a hunt to tell a brittle spec from a broken one', async () => {
  const { report, output } = await workspace.cli(['hunt', 'red.json', '--confirm=1']);
  expect(verdictsOf(report)).toMatchObject({
    'Greeting needs a later file': { verdict: 'brittle', culprits: ['Language is saved'] },
    'Total is wrong anyway': { verdict: 'broken', failure: 'Expected 0 to be 1.' },
    'Stamp is unset': { verdict: 'unexplained', note: expect.stringContaining('renamed') },
  });
  expect(output).toMatch(/could not be tried.*\n {2}Stamp is set at/);
});

it('gives no all-clear when the failed specs are gone', async () => {
  workspace.write('src/every-time.spec.js', '');
  for (const command of ['hunt', 'replay']) {
    const { code, output } = await workspace.cli([command, 'red.json']);
    expect([code, output]).toEqual([2, expect.stringContaining('Draft is empty')]);
  }
});
