import { expect, it, onTestFinished } from 'vitest';
import { namedFindings, namesWith } from '../support/findings';
import { Workspace } from '../support/workspace';

const flake = { mode: 'fail' };

it.each([
  { zone: true, seed: '' },
  { zone: true, seed: '1' },
  { zone: false, seed: '02' },
])('look-alikes of every kind are green in fail mode: %o', async ({ zone, seed }) => {
  const workspace = new Workspace('healthy', { zone });
  onTestFinished(() => workspace.remove());
  const { code, report, output } = await workspace.ngTest({
    flake,
    env: { KARMA_FLAKE_SEED: seed },
  });

  expect(namedFindings(report).map(({ message, specs }) => `${message} by ${specs}`)).toEqual([]);
  expect(namesWith('failed', report)).toEqual([]);
  expect(namesWith('passed', report).length).toBeGreaterThan(90);
  expect(report.runs[0]!.notes).toEqual([expect.stringContaining('Stub was watched only in part')]);
  expect(output.match(/watched only in part/g)).toHaveLength(1);
  expect(code).toBe(0);
});
