import { afterAll, beforeAll, expect, it } from 'vitest';
import { verdictsOf } from '../support/hunts';
import { Workspace, type Finished } from '../support/workspace';

let workspace: Workspace;
let hunt: Finished;
const blocksAbout = (text: string) =>
  hunt.output.split('\n\n').filter((block) => block.startsWith('✖') && block.includes(text));

beforeAll(async () => {
  workspace = new Workspace('hunt/causes');
  await workspace.configure({ plugin: false });
  hunt = await workspace.cli(['hunt', '--orders=2', '--confirm=1']);
});
afterAll(() => workspace.remove());

it('proves a table of specs that break each other in few trials, and prints one block', () => {
  const rows = Object.entries(verdictsOf(hunt.report)).filter(([name]) => name.startsWith('Seats'));
  const proven = { verdict: 'victim', confirmed: true, proofs: [{ kind: 'mutation' }] };
  expect(rows.map(([, verdict]) => verdict)).toMatchObject(Array(60).fill(proven));
  // That is fewer than one a spec, with those for the lines and for the other describe.
  expect(Number(/(\d+) trials in/.exec(hunt.output)![1])).toBeLessThan(60);
  expect(blocksAbout('Seats')).toEqual([expect.stringMatching(/^✖ Seats[^]*and 55 more/)]);
});

it("blames the beforeAll that changed a spy's strategy, and not the one inside it", () => {
  expect(verdictsOf(hunt.report)['Door by day is open'].suite).toBe('Door at night');
  const [block] = blocksAbout('Door');
  expect(block).toContain('fails after a beforeAll or afterAll of Door at night');
  expect(block).toMatch(/fix +restoreAfterAll\(\(\) => lock\)/);
});
