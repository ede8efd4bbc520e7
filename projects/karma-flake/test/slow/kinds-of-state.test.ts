import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { verdictsOf } from '../support/hunts';
import { REPO, Workspace, type Finished } from '../support/workspace';

let workspace: Workspace;
let run: Finished;

/** The line of a fixture that holds this text. */
function lineOf(file: string, text: string) {
  const lines = workspace.read(`src/${file}`).split('\n');
  return { file: `src/${file}`, line: lines.findIndex((line) => line.includes(text)) + 1 };
}
const proofsOf = (name: string, { report } = run) => verdictsOf(report)[name].proofs;

beforeAll(async () => {
  workspace = new Workspace('state');
  run = await workspace.ngTest({
    flake: { mode: 'fail', showAll: true },
    env: { KARMA_FLAKE_EXPLAIN: '10m' },
    args: ['--code-coverage'],
    karma: { coverageReporter: { type: 'none' } },
  });
});
afterAll(() => workspace.remove());

it('gives the variable with its declaration, its values and the line that wrote it', () => {
  expect(verdictsOf(run.report)['A fixture in a describe has one item']).toMatchObject({
    verdict: 'victim',
    culprits: ['A fixture in a describe doubles'],
    confirmed: true,
    proofs: [
      {
        kind: 'variable',
        evidence: 'proven',
        subject: 'order.lines[0].quantity',
        change: { from: '1', to: '2' },
        variable: {
          name: 'order',
          scope: 'describe',
          declared: lineOf('variables.spec.ts', 'const order'),
        },
        site: lineOf('variables.spec.ts', '*= 2'),
      },
    ],
  });
  expect(run.output).toMatch(
    /state +order\.lines\[0\]\.quantity: 1 → 2 +declared at src\/variables/,
  );
  expect(run.code).toBe(1);
});

it.each([
  ['A variable in the file retries', 'retries', 'variables.spec.ts', 'let retries', 'retries = 0'],
  [
    'A variable that a module keeps to itself offers the tour',
    'seen',
    'helpers.ts',
    'const seen',
    'seen.add',
  ],
  ['A private field starts at one', '#tickets of queue', 'helpers.ts', '#tickets = 0', '++this'],
  ['A value behind of() keeps the order', 'tags', 'variables.spec.ts', 'const tags', '.sort()'],
  [
    'Defaults can be written',
    'defaults',
    'other-stores.spec.ts',
    'const defaults',
    'Object.freeze',
  ],
  ['A static field starts empty', 'Rates.cache', 'shop.ts', 'class Rates', 'cache.set'],
  ['A number in the app starts at one', 'nextId', 'shop.ts', 'let nextId', 'nextId++'],
  ['A closure starts at one', 'calls', 'shop.ts', 'let calls', '++calls'],
  ['A value behind useClass is there', 'USERS', 'further.spec.ts', 'const USERS', '.splice'],
])('proves "%s" down to %s', (name, subject, file, declaration, write) => {
  expect(proofsOf(name)).toMatchObject([
    { subject, variable: { declared: lineOf(file, declaration) }, site: lineOf(file, write) },
  ]);
});

it.each([
  ['A value made inside of() is unread', 'inbox (value)[0].read', '.map(markRead)'],
  ['A flushed response is unread', 'response.message.read', 'markRead((await'],
])('follows "%s" into the app, and back to the spec', (name, subject, call) => {
  expect(proofsOf(name)).toMatchObject([
    {
      subject,
      site: lineOf('shop.ts', 'read = true'),
      calledFrom: lineOf('further.spec.ts', call),
    },
  ]);
});

it('names all that is needed, and nothing that changed harmlessly', () => {
  const subjects = proofsOf('Two variables among harmless ones are both needed')!.map(
    ({ subject }) => subject,
  );
  expect(subjects.sort()).toEqual(['form.name', 'locked']);
});

it('shows where a new object differs from the old one', () => {
  expect(proofsOf('A copy that reads like its original differs deep inside')).toMatchObject([
    { subject: 'page.rows[0]', change: { to: "{owner: {name: 'Grace'}}" } },
  ]);
});

it('prints the sample of the manual', () => {
  const manual = readFileSync(`${REPO}/docs/explain.md`, 'utf8');
  expect(run.output).toContain(/^✖[^]+?(?=```)/m.exec(manual)![0]);
});

it("sees a RegExp's position, a WeakSet's members and symbol keys", () => {
  const subjects = proofsOf('State with no plain key is as new')!.map(({ subject }) => subject);
  expect(subjects.sort()).toEqual(['digit.lastIndex', 'greeted of guest', 'guest[Symbol(visits)]']);
});

it('names a database', () => {
  expect(proofsOf('Drafts creates it on first use')).toMatchObject([
    { kind: 'database', subject: 'IndexedDB database "drafts"' },
  ]);
});

it.each([
  ['Greeter knows its length', 'Greeter', /configured in a beforeAll.*belongs in a beforeEach/],
  ['TestBed is free after it', 'TestBed in an afterAll', /used in an afterAll/],
])('names the hook behind "%s"', (name, suite, message) => {
  expect(verdictsOf(run.report)[name]).toMatchObject({
    suite,
    proofs: [{ kind: 'test-bed', suite, message: expect.stringMatching(message) }],
  });
});

it('keeps the culprit, and says so, where instrumenting changes the outcome', () => {
  const verdict = verdictsOf(run.report)['Code that reads its own text is new'];
  expect(verdict.culprits).toEqual(['Code that reads its own text is used']);
  expect(verdict.proofs).toBeUndefined();
  expect(verdict.note).toContain('With instrumented scripts it had another outcome');
});

it('gives a spec that is simply wrong one line, three trials at most, and no suspect', () => {
  const { reason, trials, culprits, suspects } = verdictsOf(run.report)['Sums adds'];
  expect([reason, culprits, suspects]).toEqual(['fails-alone', [], undefined]);
  expect(trials).toBeLessThanOrEqual(3);
  expect(run.output.match(/.*Sums › adds.*/g)).toEqual([
    expect.stringContaining('fails alone too'),
  ]);
});

it("keeps what only trials see out of the run's findings", () => {
  const kinds = run.report.runs[0].findings.map(({ kind }) => kind);
  expect(kinds).toContain('storage');
  expect(kinds).not.toContain('variable');
});

it('names what each brittle spec needs, in a library too', async () => {
  await workspace.configure();
  const only = '--include=src/needs-another.spec.ts';
  const hunt = await workspace.cli(['hunt', '--orders=2', '--confirm=1', '--jobs=2', '--', only]);
  expect(verdictsOf(hunt.report)).toMatchObject({
    'Basket prints the currency': {
      verdict: 'brittle',
      proofs: [{ subject: 'basket.currency', site: lineOf('needs-another.spec.ts', "= 'EUR'") }],
    },
    'Locale formats in German': {
      proofs: [{ subject: 'LOCALE_DATA.de', variable: { scope: 'library' } }],
    },
    'Respy spies twice': { proofs: [{ kind: 'setting', subject: 'allowRespy' }] },
  });
});
