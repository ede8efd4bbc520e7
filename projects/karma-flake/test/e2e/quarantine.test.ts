import { rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Workspace } from '../support/workspace';

const LIST = 'ci/flaky.json';
const TYPED = `// Ask the cart team.
{ "specs": [
\t{ "spec": "Cart > has a total > 0", "file": "cart.spec.js:2", "reason": "a", "ticket": 7 },
\t{ "spec": "Cart > is empty", "file": "cart.spec.js", "reason": "b", "expires": "2999-3-1" }
] }
`;
const workspace = new Workspace('quarantine');
const run = () => workspace.karmaStart({ flake: { quarantine: LIST } });
const quarantine = (...args: string[]) => workspace.cli(['quarantine', ...args]);
let first: Awaited<ReturnType<typeof run>>;

beforeAll(async () => {
  // Plain Karma, whose config names the list.
  rmSync(workspace.path('angular.json'));
  workspace.write(LIST, TYPED);
  first = await run();
});
afterAll(() => workspace.remove());

it('honours a typed entry, and refuses an ambiguous one with its cause', async () => {
  const spared = first.report.runs[0].results.filter(({ quarantined }) => quarantined);
  expect(spared.map(({ spec }) => first.report.specs[spec].name)).toEqual(['Cart has a total > 0']);
  const cause = '"cart.spec.js" fits src/one/cart.spec.js and src/two/cart.spec.js';
  expect(first.output).toContain(cause);
  expect(first.code).toBe(1);
  expect((await quarantine('list')).output).toContain(cause);
});

it.each([
  [['add', 'empty', '--reason=x'], /fits 2 specs.*\n.*one\/cart.spec.js:3\n.*two\/cart.spec.js:2/],
  [['add', 'nothing', '--reason=x'], /No spec in the last report matches "nothing"/],
  [['add', 'total', '--expires=2020-1-1'], /2020-01-01 has passed/],
  [['remove', 'Cart'], /fits 2 specs/],
])('refuses %j and leaves the list alone', async (args, cause) => {
  const { code, output } = await quarantine(...args);
  expect(output).toMatch(cause);
  expect(code).toBe(2);
  expect(workspace.read(LIST)).toBe(TYPED);
});

it('edits the list that the config names, so that the next run is green', async () => {
  const { results } = first.report.runs[0];
  const { spec } = results.find(({ status, quarantined }) => status === 'failed' && !quarantined)!;
  expect((await quarantine('remove', 'is empty')).code).toBe(0);
  expect((await quarantine('add', spec)).output).toContain('--reason');
  expect((await quarantine('add', spec, '--reason=c', '--expires=2999-3-2')).code).toBe(0);
  expect((await quarantine('add', 'TOTAL', '--reason=d')).output).toContain(`Updated in ${LIST}`);
  expect(workspace.read(LIST)).toBe(`// Ask the cart team.
{ "specs": [
\t{ "spec": "Cart > has a total > 0", "file": "cart.spec.js:2", "reason": "d", "ticket": 7 },
\t{ "spec": "Cart › is empty", "file": "src/one/cart.spec.js", "reason": "c", "expires": "2999-03-02" }
] }
`);
  expect((await run()).code).toBe(0);
});

it('tells a PowerShell user, whose -- was dropped, to quote it', async () => {
  const { code, output } = await workspace.cli(['hunt', '--include=a.ts']);
  expect(output).toContain("In PowerShell, write '--' with the quotes.");
  expect(code).toBe(2);
});
