import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { namesWith } from '../support/findings';
import { sourcesOf } from '../support/hunts';
import { Workspace } from '../support/workspace';

async function fix(fixture: string, prepare: (workspace: Workspace) => void = () => undefined) {
  const workspace = new Workspace(`fix/${fixture}`);
  onTestFinished(() => workspace.remove());
  prepare(workspace);
  const before = sourcesOf(workspace);
  await workspace.configure();
  await workspace.cli(['hunt', '--orders=2', '--confirm=1']);
  const { output, code } = await workspace.cli(['fix']);
  return { workspace, before, output, code };
}

it.each([
  ['active-element-shadowed', "spyOnProperty(document, 'activeElement')"],
  ['clipboard-not-configurable', "Reflect.deleteProperty(navigator, 'clipboard')"],
  ['location-subscription', 'set destroyAfterEach to true'],
  ['logger-patched-at-load', 'spy in a beforeEach'],
  ['moment-locale', "afterEach(() => moment.locale('en'))"],
  ['navigator-replaced', 'keep the descriptor of window.navigator'],
  ['private-buffer-with-reset', 'afterEach(() => clearHeldActions())'],
  ['selector-in-second-store', 'TestBed.inject(MockStore).resetSelectors()'],
  ['selector-in-sibling-describes', 'with 1 edit in 1 file'],
  ['service-made-by-hand', '.ngOnDestroy()'],
  ['window-scrolled', 'window.scrollTo(0, 0)'],
  ['stubs-without-a-variable', 'provide Cart with useFactory'],
])('mends %s', async (folder, edit) => {
  const { workspace, output, code } = await fix(`unseen/${folder}`);
  expect(output).toContain(edit);
  expect(code, output).toBe(0);
  expect(namesWith('failed', (await workspace.ngTest()).report)).toEqual([]);
});

it('saves a checked patch for the app, and does not apply it', async () => {
  const { workspace, before, output, code } = await fix('app-only');
  expect(output).toMatch(/only a change to the app cures it: add resetGreeted\(\)/);
  expect([code, sourcesOf(workspace)]).toEqual([1, before]);
  execFileSync('git', ['init', '--quiet'], { cwd: workspace.dir });
  execFileSync('git', ['apply', '.karma-flake/fix-app.patch'], { cwd: workspace.dir });
  expect((await workspace.ngTest()).code).toBe(0);
});

describe('an edit that may weaken a spec', () => {
  const only = (name: string) => (workspace: Workspace) => {
    for (const file of Object.keys(sourcesOf(workspace)))
      if (file.includes('.spec.') && !file.startsWith(name))
        fs.rmSync(workspace.path(`src/${file}`));
  };

  it.each([
    ['blinds-afterall', /in doubt.*the afterAll at .* no longer sees/],
    ['empties-a-spec', /in doubt.*gives every row an id.* 0 times with it, and 1 time without/],
    ['writes-the-asserted-value', /in doubt.*hands the spec the very `session.ready`/],
    ['passes-by-accident', /likely a bug in the spec: .*toThrow\(\).*TypeError/],
  ])('is listed and not applied: %s', async (name, doubt) => {
    const { workspace, before, output, code } = await fix('weaken', only(name));
    expect(output).toMatch(doubt);
    expect([code, sourcesOf(workspace)]).toEqual([1, before]);
  });

  it('gives way to one that leaves the app its spy', async () => {
    const { output, code } = await fix('weaken', only('cuts-spy-off'));
    expect(output).toMatch(/✔.*\n +afterEach\(\(\) => send.calls.reset\(\)\)/);
    expect(code).toBe(0);
  });

  it('is checked against the specs that fdescribe leaves out', async () => {
    const { output, workspace } = await fix('weaken', only('under-fdescribe'));
    expect(output).toContain('restoreAfterEach(() => cart)');
    workspace.write(
      'src/under-fdescribe.spec.ts',
      workspace.read('src/under-fdescribe.spec.ts').replace('fdescribe(', 'describe('),
    );
    expect((await workspace.ngTest()).code).toBe(0);
  });
});

it('keeps its edits beside specs with races of their own', async () => {
  const { output, workspace, before } = await fix('racy-neighbours', (workspace) => {
    for (let number = 0; number < 10; number++) {
      const specs =
        "it('adds', () => expect(cart.push(1)).toBe(1));\n  it('is empty', () => expect(cart).toEqual([]));";
      workspace.write(
        `src/cart-${number}.spec.ts`,
        `describe('Cart ${number}', () => {\n  const cart: number[] = [];\n  ${specs}\n});\n`,
      );
    }
  });
  const changed = Object.entries(sourcesOf(workspace)).filter(
    ([name, text]) => text !== before[name],
  );
  expect(
    changed.map(([name]) => name.replace(/\d/, '')),
    output,
  ).toEqual(Array(10).fill('cart-.spec.ts'));
  expect(output).not.toMatch(/fails after "Cart/);
}, 900_000);
