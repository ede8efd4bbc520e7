import { expect, it, onTestFinished } from 'vitest';
import { Workspace } from '../support/workspace';

async function expectAllToPass(zone: boolean, run: object) {
  const workspace = new Workspace('testing-helpers', { zone });
  onTestFinished(() => workspace.remove());
  const finished = await workspace.ngTest(run);
  expect(finished.output).toMatch(/Executed (\d\d+) of \1 SUCCESS/);
  expect(finished.output).not.toMatch(/WARN|has no expectations/);
  expect(finished.code).toBe(0);
  return finished;
}

it('works with zone.js, and with no plugin in the Karma config', async () => {
  await expectAllToPass(true, { plugin: false });
});

it('works zoneless and leaves nothing behind, while the original of a stub stays watched', async () => {
  const { report } = await expectAllToPass(false, {});
  const { findings } = report.runs[0];
  expect(findings.map(({ subject }) => subject)).toEqual(['cart.items']);
});
