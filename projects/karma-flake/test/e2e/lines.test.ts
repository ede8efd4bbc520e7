import { afterAll, beforeAll, expect, it } from 'vitest';
import type { Location } from '../../src/model/report';
import { plainProject, verdictsOf } from '../support/hunts';
import type { Finished, Workspace } from '../support/workspace';

let workspace: Workspace;
let hunt: Finished;
const textAt = ({ file, line }: Location) => workspace.read(file).split('\n')[line! - 1];

beforeAll(async () => {
  workspace = await plainProject('lines');
  hunt = await workspace.cli(['hunt', '--orders=1', '--confirm=1']);
});
afterAll(() => workspace.remove());

it.each([
  ['Sheet shows italics', undefined, 'document.head.append'],
  ['Scroll starts at the top', undefined, undefined],
  ['Descriptor spies on it', 'screen.width', undefined],
  ['Context is empty', 'this.cart.items', undefined],
  ['Node can be written', 'field[readonly]', undefined],
  ['Brittle has an entry', 'entries', 'entries++'],
  ['Load costs three', undefined, undefined],
])('finds the one line behind "%s", and the state where it has a name', (spec, state, inApp) => {
  const { lines = [], leadsTo, proofs } = verdictsOf(hunt.report)[spec];
  expect(lines.map((at) => textAt(at).split('// ')[1])).toEqual([spec.split(' ')[0]]);
  expect(leadsTo && textAt(leadsTo)).toEqual(inApp && expect.stringContaining(inApp));
  expect(proofs?.[0].subject).toBe(state);
});

it('says what skipping the line does', () => {
  expect(hunt.output).toMatch(
    /Scroll › scrolls\n.*\n +state +not found\n +line +src\/lines.spec.js:\d+ +with only this line skipped, it passes/,
  );
  expect(hunt.output).toMatch(/with only this line skipped, it fails\n +leads to src\/app.js/);
});

it('repeats no order that the last command has run, until a source changes', async () => {
  const again = async () => {
    const { child, printed, finished } = workspace.start('karma-flake', [
      'hunt',
      '.karma-flake/hunt.json',
    ]);
    await printed(/7 failed.*\n/);
    child.kill('SIGINT');
    return finished;
  };
  expect((await again()).output).toContain('7 failed (from the last run)');
  workspace.write('src/app.js', `${workspace.read('src/app.js')}// Edited.\n`);
  expect((await again()).output).not.toContain('from the last run');
});
