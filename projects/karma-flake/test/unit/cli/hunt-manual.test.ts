import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { expect, it } from 'vitest';
import { addHuntCommand } from '../../../src/cli/hunt';
import { addReplayCommand } from '../../../src/cli/replay';
import { REPO } from '../../support/workspace';

it.each([
  ['## Options of `hunt`', addHuntCommand],
  ['## Replay', addReplayCommand],
])('lists under "%s" exactly the options that exist', (heading, addCommand) => {
  const program = new Command();
  addCommand(program);
  const section = readFileSync(`${REPO}/docs/hunt.md`, 'utf8').split(heading)[1].split('\n## ')[0];
  const documented = [...section.matchAll(/^\| `(--[^`]+)`/gm)].map(([, flags]) => flags);
  expect(documented.sort()).toEqual(program.commands[0].options.map(({ flags }) => flags).sort());
});
