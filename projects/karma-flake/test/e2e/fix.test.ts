import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { namesWith } from '../support/findings';
import { plainProject, verdictsOf } from '../support/hunts';
import { Workspace, type Finished } from '../support/workspace';

const HUNT = ['hunt', '--orders=1', '--confirm=1'];

function sourcesOf(workspace: Workspace) {
  const names = fs.readdirSync(workspace.path('src'));
  return Object.fromEntries(names.map((name) => [name, workspace.read(`src/${name}`)]));
}

describe('every kind of edit, in an Angular project', () => {
  const workspace = new Workspace('fix/kinds');
  const before = sourcesOf(workspace);
  let hunt: Finished, fix: Finished;
  beforeAll(async () => {
    await workspace.configure();
    hunt = await workspace.cli(HUNT);
    fix = await workspace.cli(['fix']);
  }, 900_000);
  afterAll(() => workspace.remove());

  it.each([
    ['Fixture has one item', 'build `line` and `order` in a beforeEach'],
    ['Token shows the title', 'build `data` in a beforeEach'],
    ['Subject opens the first', 'build `params$` in a beforeEach'],
    ['Let retries', 'build `retries` in a beforeEach'],
    ['Spy object does not save by itself', 'build `api` in a beforeEach'],
    ['Private field starts at one', 'build `queue` in a beforeEach'],
    ['Frozen can be written', 'build `defaults` in a beforeEach'],
    ['Store state has an item', 'build `initialState` in a beforeEach'],
    ['Table keeps the order', 'restoreAfterEach(() => sizes)'],
    ['Strategy is online', 'restoreAfterAll(() => isUp)'],
    [
      'Provided mock greets',
      'provideClonedMock(USER, userMock), with import { provideClonedMock }',
    ],
    ['Named mock lists', 'cloneMock(invoiceMock)'],
    ['Export is for tests', 'environment.production, and put it back in an afterEach'],
    ['Method is morning', "spyOn(clock, 'hour')"],
    ['Global is online', "spyOnProperty(navigator, 'language')"],
    ['Signed out has no user', "afterAll(() => localStorage.removeItem('user'))"],
    ['Node has none', 'addedNode?.remove()'],
    ['Listener lets it through', 'listeners.abort()'],
    ['Dialog is closed at first', 'TestBed.inject(OverlayContainer).ngOnDestroy()'],
    ['Database is made on first use', "indexedDB.deleteDatabase('drafts')"],
    ['Real selector counts', 'store.resetSelectors()'],
    ['Greeter knows its length', 'make the beforeAll on line 8 a beforeEach'],
    ['Brittle prints the currency', "start the spec with basket.currency = 'EUR'"],
    ['Locale formats in German', 'start the spec with registerLocaleData(german)'],
    ['Timer is quiet', 'clearInterval('],
    ['Autosave does not save by itself', 'install the clock first'],
    ['Clock is real', 'jasmine.clock().uninstall()'],
  ])('prints and makes the same edit for "%s"', (victim, advice) => {
    const { proofs, patch } = verdictsOf(hunt.report)[victim];
    expect(proofs![0].fix).toContain(advice);
    expect(patch).toMatch(/^--- a\/src\/.*\.spec\.ts\n/);
    expect(fix.output).toContain(`    ${proofs![0].fix}\n      mends `);
  });

  it('finds a line in a spec file for each culprit, and the line of the app that it leads to', () => {
    const verdicts = verdictsOf(hunt.report);
    for (const [name, { lines, leadsTo }] of Object.entries(verdicts)) {
      expect(lines?.[0].file, name).toMatch(/^src\/.*\.spec\.ts$/);
      if (leadsTo) expect(leadsTo.file, name).toBe('src/app.ts');
    }
    const { line } = verdicts['Private cache offers the tour'].leadsTo!;
    expect(before['app.ts'].split('\n')[line! - 1]).toContain('greeted.add(name)');
  });

  it('says once that TestBed is not torn down', () => {
    expect(hunt.report.runs[0].notes).toEqual([expect.stringContaining('destroyAfterEach: false')]);
  });

  it('names the subscription that has no error handler', () => {
    expect(hunt.output).toMatch(
      /fix +the subscription at src\/f-late\.spec\.ts:\d+ has no error handler/,
    );
    expect(fix.output).toMatch(
      /subscription at src\/f-late\.spec\.ts:\d+ has no error handler.*\n +mends/,
    );
  });

  it("leaves the app's private cache, and says where it is", () => {
    expect(fix.output).toMatch(
      /offers the tour.*\n.*`greeted` at src\/app\.ts:9.*belongs in the app/,
    );
    expect(sourcesOf(workspace)).toMatchObject({
      'app.ts': before['app.ts'],
      'mocks.ts': before['mocks.ts'],
    });
    expect(fix.code).toBe(1);
  });

  it('has every other spec pass in a plain ng test', async () => {
    const { report } = await workspace.ngTest({ flake: { explain: false } });
    expect(namesWith('failed', report)).toEqual(['Private cache offers the tour']);
    expect(report.runs[0].complete).toBe(true);
  });
});

describe('in plain Karma', () => {
  async function projectWith(...kept: string[]) {
    const workspace = await plainProject('fix/plain');
    onTestFinished(() => workspace.remove());
    for (const name of Object.keys(sourcesOf(workspace))) {
      if (!kept.includes(name.split('.')[0])) fs.rmSync(workspace.path(`src/${name}`));
    }
    return { workspace, before: sourcesOf(workspace) };
  }

  it('mends a renamed spec and one that an edit uncovers, and takes back an edit that breaks one', async () => {
    const { workspace, before } = await projectWith('table', 'seats');
    workspace.write(
      'src/table.spec.js',
      before['table.spec.js'].replace("'is empty'", "'is free'"),
    );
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

  it('hunts first, prints a patch for one spec, and then finds nothing to change', async () => {
    const { workspace, before } = await projectWith('basket', 'seats');
    const dryRun = workspace.start('karma-flake', ['fix', '--dry-run', '--spec=has one item']);
    let patch = '';
    dryRun.child.stdout.on('data', (text) => (patch += text));
    expect((await dryRun.finished).code).toBe(0);
    expect(sourcesOf(workspace)).toEqual(before);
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
    const { workspace, before } = await projectWith('basket');
    const { output, code } = await workspace.cli(['fix', '--budget=0.01s']);
    expect(output).toContain('The budget ran out');
    expect([code, sourcesOf(workspace)]).toEqual([2, before]);
  });

  it('leaves no unchecked edit after Ctrl-C or kill -9, and explains a changed file again', async () => {
    const { workspace, before } = await projectWith('basket');
    await workspace.cli(HUNT);
    const isEdited = () => workspace.read('src/basket.spec.js') !== before['basket.spec.js'];
    for (const signal of ['SIGINT', 'SIGKILL'] as const) {
      const { child, printed, finished } = workspace.start('karma-flake', ['fix']);
      await printed(/Checking 1 edit/);
      await vi.waitUntil(isEdited, { timeout: 60_000, interval: 5 });
      child.kill(signal);
      await finished;
      await vi.waitUntil(() => !isEdited(), { timeout: 60_000 });
    }

    workspace.write(
      'src/basket.spec.js',
      `// Mine.\n\n${before['basket.spec.js'].replaceAll('order', 'cart')}`,
    );
    const { output, code } = await workspace.cli(['fix']);
    expect(output).toContain('Its unchecked edit of src/basket.spec.js is taken back');
    expect(workspace.read('src/basket.spec.js')).toMatch(/^\/\/ Mine[^]*beforeEach[^]*cart = /);
    expect(code).toBe(0);
  });
});
