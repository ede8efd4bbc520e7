import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { projectWith, sourcesOf } from '../support/hunts';

const HUNT = ['hunt', '--orders=1', '--confirm=1'];

describe('in plain Karma', () => {
  it('hunts first, prints a patch for one spec, and then finds nothing to change', async () => {
    const { workspace, before } = await projectWith('fix/plain', 'basket', 'seats');
    const dryRun = workspace.start('karma-flake', ['fix', '--dry-run', '--spec=has one item']);
    let patch = '';
    dryRun.child.stdout.on('data', (text) => (patch += text));
    expect((await dryRun.finished).code).toBe(0);
    expect(sourcesOf(workspace)).toEqual(before);
    expect(workspace.read('.karma-flake/fix.patch')).toBe(patch);
    expect(patch.match(/^--- .*/gm)).toEqual(['--- a/src/basket.spec.js']);

    execFileSync('git', ['apply'], { cwd: workspace.dir, input: patch });
    const patched = sourcesOf(workspace);
    expect(patched).not.toEqual(before);
    const again = await workspace.cli(['fix', '--spec=has one item']);
    expect([again.code, sourcesOf(workspace)]).toEqual([0, patched]);
    expect(await workspace.cli(['fix', '--spec=nobody'])).toMatchObject({
      code: 2,
      output: expect.stringContaining('matches "nobody"'),
    });
  });

  it('says so and changes nothing when the budget runs out before a check', async () => {
    const { workspace, before } = await projectWith('fix/plain', 'basket');
    const { output, code } = await workspace.cli(['fix', '--budget=0.01s']);
    expect(output).toContain('The budget ran out');
    expect([code, sourcesOf(workspace)]).toEqual([2, before]);
  });

  it('touches no file while it checks, and merges its edit with what the user saves', async () => {
    const { workspace, before } = await projectWith('fix/plain', 'basket');
    await workspace.cli(HUNT);
    const killed = workspace.start('karma-flake', ['fix']);
    await killed.printed(/Checking 1 edit/);
    killed.child.kill('SIGKILL');
    await killed.finished;
    expect(sourcesOf(workspace)).toEqual(before);

    const { printed, finished } = workspace.start('karma-flake', ['fix']);
    await printed(/Checking 1 edit/);
    workspace.write('src/basket.spec.js', `${before['basket.spec.js']}\n// Mine.\n`);
    const { code, output } = await finished;
    expect(workspace.read('src/basket.spec.js')).toMatch(/beforeEach[^]*\/\/ Mine/);
    expect(output).toContain('npx karma-flake fix --all');
    expect(code).toBe(0);
    expect((await workspace.cli(['report'])).output).toContain('its report is stale');
  });
});
