import { expect, it } from 'vitest';
import { projectWith } from '../support/hunts';

const HUNT = ['hunt', '--orders=1', '--confirm=1'];

it('mends a renamed spec and one that an edit uncovers, and takes back an edit that breaks one', async () => {
  const { workspace, before } = await projectWith('fix/plain', 'table', 'seats');
  workspace.write('src/table.spec.js', before['table.spec.js'].replace("'is empty'", "'is free'"));
  await workspace.cli(HUNT);
  workspace.write('src/table.spec.js', before['table.spec.js']);
  const { output, code } = await workspace.cli(['fix']);
  expect(workspace.read('src/table.spec.js')).toMatch(
    /is served', \(\) => {\n +table\.guest = 'Ada';/,
  );
  expect(output).toContain('mends Table › is empty');
  expect(output).toContain(
    'not kept: build `seats` in a beforeEach, because "Seats › are made once" failed',
  );
  expect(output).toMatch(/are simply wrong.*\n.*fails alone too/);
  expect(output).toContain('Mended 1 of 2 order-dependent failures');
  expect(workspace.read('src/seats.spec.js')).toBe(before['seats.spec.js']);
  expect(code).toBe(1);
});

it('lets one fix cure a victim that shows only once another is mended', async () => {
  const { workspace } = await projectWith('aim', 'layers');
  const { output, code } = await workspace.cli(['fix']);
  expect(output).toContain('Hunting in the mended copy');
  expect(code, output).toBe(0);
  expect((await workspace.cli([...HUNT, '--aim'])).code).toBe(0);
});
