// A bug that the specs catch before `fix` must still be caught after it.
import * as fs from 'node:fs';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { plainProject, sourcesOf } from '../support/hunts';

/** Each has an order-dependent spec, and an app with a bug while `BUG` is set. */
const KINDS = {
  fixture: {
    state: 'const cart = { items: [] }; const add = (item) => cart.items.push(BUG ? 0 : item);',
    specs: ["add('a'); expect(cart.items).toContain('a');", 'expect(cart.items.length).toBe(0);'],
  },
  sumInAfterAll: {
    state: "const log = []; afterAll(() => expect(log).not.toContain('secret'));",
    specs: [
      "log.push(BUG ? 'secret' : 'login'); expect(log.length).toBeGreaterThan(0);",
      "expect(log).not.toContain('login');",
    ],
  },
  spyHeldByApp: {
    state:
      'const send = jasmine.createSpy(); let sink; beforeEach(() => { sink ??= send; }); const track = (on) => { if (on || BUG) sink(); return on; };',
    specs: [
      'track(false); expect(send).not.toHaveBeenCalled();',
      'expect(track(true)).toBeTrue();',
    ],
  },
  loopOverLeak: {
    state: 'const rows = [];',
    specs: [
      'rows.push({ id: BUG ? 0 : 1 }); expect(rows.length).toBeGreaterThan(0);',
      'rows.forEach((row) => expect(row.id).toBe(1));',
      'expect(rows.length).toBe(0);',
    ],
  },
  assertedValue: {
    state:
      'const session = { ready: false }; const start = () => { if (BUG) session.ready = false; };',
    specs: [
      'session.ready = true; expect(session.ready).toBeTrue();',
      'start(); expect(session.ready).toBeTrue();',
    ],
  },
};

const file = fc.record({ padding: fc.nat(2), isNested: fc.boolean() });

it('catches every planted bug that it caught before', async () => {
  const workspace = await plainProject('fix/plain');
  onTestFinished(() => workspace.remove());
  fs.rmSync(workspace.path('src'), { recursive: true });
  const kinds = Object.entries(KINDS);
  for (const [number, { padding, isNested }] of fc
    .sample(file, { seed: 1, numRuns: 2 * kinds.length })
    .entries()) {
    const [kind, { state, specs }] = kinds[number % kinds.length];
    const bodies = [...specs, ...Array(padding).fill('expect(BUG).toBeDefined();')];
    const its = bodies.map((body, at) => `it('s${at}', () => {\n${body}\n});`).join('\n');
    const inner = isNested ? `describe('inner', () => {\n${its}\n});` : its;
    workspace.write(
      `src/${kind}${number}.spec.js`,
      `describe('${kind}${number}', () => {\n${state.replaceAll(/; (?=const|let|after|before)/g, ';\n')}\n${inner}\n});\n`,
    );
  }
  const names = Object.keys(sourcesOf(workspace));
  /** The files whose run says something with the bug that it does not say without. */
  const catching = async () => {
    const found: string[] = [];
    for (const name of names) {
      const failures = async (bug: boolean) => {
        workspace.write('src/0.js', `var BUG = ${bug};`);
        const karma = { files: ['src/0.js', `src/${name}`] };
        return (
          (await workspace.karmaStart({ plugin: false, karma })).output.match(/Expected .*/g) ?? []
        );
      };
      const [withBug, without] = [await failures(true), await failures(false)];
      if (withBug.some((line) => !without.some((each) => each === line))) found.push(name);
    }
    return found;
  };

  const before = await catching();
  expect(before).toEqual(names);
  await workspace.configure({ plugin: false, karma: { files: ['src/*.js'] } });
  const { output } = await workspace.cli(['fix', '--all']);
  expect(output).toMatch(/✔ src\/fixture0[^]*in doubt/);
  expect(await catching(), output).toEqual(before);
}, 900_000);
