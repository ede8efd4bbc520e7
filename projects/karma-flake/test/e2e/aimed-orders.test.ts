import { expect, it } from 'vitest';
import { projectWith, replayArguments, verdictsOf } from '../support/hunts';

const AIM = ['hunt', '--orders=1', '--aim', '--confirm=1'];

it('finds the hidden specs of a green suite in two shards, which merge into one hunt', async () => {
  const { workspace } = await projectWith('aim', 'hidden', 'brittle', 'harmless');
  let output = '';
  for (const shard of ['1', '2'])
    output += (await workspace.cli([...AIM, `--shard=${shard}/2`], { KARMA_FLAKE_DIR: shard }))
      .output;
  expect((await workspace.cli(['report', '1'])).output).toContain('Shard 2 of 2');
  await workspace.cli(['report', '1', '2', '--json=all.json']);
  const verdicts = Object.entries(verdictsOf(JSON.parse(workspace.read('all.json'))));
  expect(
    Object.fromEntries(
      verdicts.map(([spec, { verdict, culprits }]) => [spec, [verdict, culprits.length]]),
    ),
  ).toEqual({
    'Shielded is a user': ['victim', 1],
    'Two culprits stays below the limit': ['victim', 2],
    'Brittle has a currency': ['brittle', 1],
    'Timer stays quiet while it waits': ['victim', 1],
  });
  expect((await workspace.cli(replayArguments(output, 'is a user'))).code).toBe(1);
});

it('keeps a replaced global in place for each user, whichever of them clean up', async () => {
  const { workspace } = await projectWith('aim', 'globals');
  const { report } = await workspace.cli(AIM);
  expect(verdictsOf(report)).toMatchObject({
    'Lottery draws less than one': { verdict: 'victim', culprits: ['Dice are loaded'] },
  });
});

it('finds a brittle spec again in a second hunt of the same sources', async () => {
  const { workspace } = await projectWith('aim', 'brittle');
  await workspace.cli(AIM);
  const { report, code } = await workspace.cli(AIM);
  expect(verdictsOf(report)).toMatchObject({ 'Brittle has a currency': { verdict: 'brittle' } });
  expect(code).toBe(1);
});

it('says what it has tried when it finds nothing, and marks the leak that broke nothing', async () => {
  const { workspace } = await projectWith('aim', 'harmless');
  const { output, code, report } = await workspace.cli(AIM);
  expect(output).toMatch(
    /No spec failed.*\nIt ran each spec.* 1 change to shared state.*\nIt could not see state inside libraries/,
  );
  expect(
    report.runs[0].findings.map(({ kind, brokeNothing }) => [kind, brokeNothing]).sort(),
  ).toEqual([
    ['storage', true],
    ['timer', undefined],
  ]);
  expect(code).toBe(0);
});
