import { afterAll, beforeAll, expect, it } from 'vitest';
import { namedFindings, namesWith } from '../support/findings';
import { Workspace, type Finished } from '../support/workspace';

const workspace = new Workspace('large');
let run: Finished;
beforeAll(async () => void (run = await workspace.ngTest()));
afterAll(() => workspace.remove());

const found = (text: string) =>
  namedFindings(run.report).filter(({ message }) => message.includes(text));

it('names the spec that changes what its file imports, however long that was quiet', () => {
  expect(found('settings.theme')).toMatchObject([{ specs: ['an import is changed'] }]);
});

it('names the spec for a change behind an import, also to state too large to read for each spec', () => {
  expect(found('cache.hits')).toMatchObject([
    {
      specs: ['state behind an import is changed', 'state that has changed before is changed'],
      parts: [{ subject: 'cache.hits' }, { subject: 'cache.misses' }],
    },
  ]);
  expect(found('archive')).toMatchObject([{ specs: ['large state behind an import is changed'] }]);
});

it('names the spec for a global, whoever writes it', () => {
  expect(found('console.table')).toMatchObject([{ specs: ['globals are written by the file'] }]);
  expect(found('window.tracker')).toMatchObject([{ specs: ['globals are written by the app'] }]);
  expect(found('console.info')).toEqual([]);
});

it("lists each spec of a repeated warning, and keeps the app's like messages apart", () => {
  expect(found('NG0955')).toMatchObject([
    { specs: ['logs by Angular once', 'logs by Angular twice'] },
  ]);
  expect(found('Offline')).toMatchObject([
    { specs: ['logs on saving'], site: { line: 15 } },
    { specs: ['logs on loading'], site: { line: 19 } },
  ]);
});

it('goes on blaming a leak that has changed something, not the specs that it runs during', () => {
  expect(found('sessionStorage')).toMatchObject([{ specs: ['a busy interval is left'] }]);
});

it('blames a leak that wakes up late, not the spec that it runs during', () => {
  expect(found('localStorage')).toMatchObject([{ specs: ['an idle interval is left'] }]);
  expect(found('window.woke')).toMatchObject([{ specs: ['an idle interval is left'] }]);
});

it('sees what outlives a spec, however often its hook has run', () => {
  expect(found('shop.open')).toMatchObject([{ specs: ['a routine hook runs before a change'] }]);
  expect(found('draft.loaded')).toMatchObject([
    { specs: ['a routine hook runs last'], affects: ['the next suite inherits the last stub'] },
  ]);
});

it('gives the line of a class that the project sets again and again', () => {
  expect(found('class "busy"')).toMatchObject([
    { specs: ['a class of the project is left'], site: { line: 8 } },
  ]);
});

it('finds nothing in the quiet suites, and fails no spec', () => {
  const culprits = namedFindings(run.report).flatMap(({ specs }) => specs);
  expect(culprits.filter((name) => name.startsWith('quiet'))).toEqual([]);
  expect(namesWith('failed', run.report)).toEqual([]);
});
