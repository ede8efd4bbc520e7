import { rmSync } from 'node:fs';
import { difference } from 'lodash';
import { expect, it, onTestFinished } from 'vitest';
import { hiddenVictims } from '../support/hidden-victims';
import { plainProject, verdictsOf } from '../support/hunts';

const FILES = Number(process.env['FILES'] ?? 50);

it('finds at least 97% of the order-dependent specs of a generated suite, and invents none', async () => {
  const workspace = await plainProject('aim');
  onTestFinished(() => workspace.remove());
  rmSync(workspace.path('src'), { recursive: true });
  const { texts, dependent } = hiddenVictims(FILES, Number(process.env['SEED'] ?? 1));
  for (const [name, text] of Object.entries(texts)) workspace.write(`src/${name}`, text);

  const { report } = await workspace.cli(['hunt', '--orders=1', '--aim', '--confirm=1']);
  const verdicts = Object.entries(verdictsOf(report));
  const found = verdicts.filter(([, { culprits }]) => culprits.length > 0).map(([name]) => name);
  expect(
    difference(
      verdicts.map(([name]) => name),
      dependent,
    ),
  ).toEqual([]);
  expect(
    found.length / dependent.length,
    `missed ${difference(dependent, found)}`,
  ).toBeGreaterThanOrEqual(0.97);
}, 1_800_000);
