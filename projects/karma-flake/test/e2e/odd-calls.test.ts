import { afterAll, beforeAll, expect, it } from 'vitest';
import { Workspace, type Finished } from '../support/workspace';

const workspace = new Workspace('odd-calls');
let plain: Finished;
let watched: Finished;

beforeAll(async () => {
  const client = { captureConsole: false, jasmine: { random: false } };
  const karma = { client, logLevel: 'ERROR' };
  plain = await workspace.karmaStart({ karma, plugin: false });
  watched = await workspace.karmaStart({ karma, flake: { mode: { promise: 'warn' } } });
});
afterAll(() => workspace.remove());

function printed(type: string, { output }: Finished): Record<string, unknown> {
  const lines = output.matchAll(new RegExp(`${type}: (\\{.*\\})$`, 'gm'));
  return Object.assign({}, ...Array.from(lines, ([, json]) => JSON.parse(json!)));
}

it("each odd call ends as it does without the plugin, and runs no more of the project's code", () => {
  expect(plain.output).toMatch(/Executed (\d\d+) of \1 SUCCESS/);
  expect(printed('CALLS', watched)).toEqual(printed('CALLS', plain));
  expect(watched.output).toMatch(/Executed (\d\d+) of \1 SUCCESS/);
  expect(watched.code).toBe(0);
});

it('the calls cover just the functions that the plugin wraps', () => {
  const [before, after] = [printed('FUNCTIONS', plain), printed('FUNCTIONS', watched)];
  const wrapped = Object.keys(after).filter((path) => after[path] !== before[path]);
  const called = Object.keys(printed('CALLS', plain)).filter((path) => path !== 'callbacks');
  expect(wrapped.sort()).toEqual(called.sort());
});

it('no odd call is a fault, and none that was refused or undone is taken for open work', () => {
  const { notes, findings } = watched.report.runs[0]!;
  expect(notes).toBeUndefined();
  const work = ['timer', 'listener', 'request', 'observer', 'animation'];
  expect(findings.filter(({ kind }) => work.includes(kind))).toEqual([]);
});
