import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { namesWith } from '../support/findings';
import { sourcesOf, verdictsOf } from '../support/hunts';
import { Workspace, type Finished } from '../support/workspace';

const HUNT = ['hunt', '--orders=1', '--confirm=1'];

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
    // Any spec breaks this one, through Angular's own afterEach.
    delete verdicts['Greeter knows its length'];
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
      /offers the tour.*\n +only a change to the app cures it.*`greeted` at src\/app\.ts:9/,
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
