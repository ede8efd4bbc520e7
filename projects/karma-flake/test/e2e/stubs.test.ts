import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { namedFindings, namesWith } from '../support/findings';
import { Workspace, type Finished } from '../support/workspace';

const SOURCES =
  'value factory nested multi imported forRoot instance overrideValue overrideFactory overrideComponent overrideDirective overrideModule';

const CHANGES = [
  ...SOURCES.split(' ').map((name) => [name, `${name}.count: 0 → 1`]),
  ['deep', 'deep.a.b.c: 1 → 2'],
  ['sorted', 'sorted.scores: [3, 1, 2] → [1, 2, 3]'],
  ['added', "added.extra: (none) → 'x'"],
  ['deleted', 'deleted.gone: 1 → (none)'],
  ['map', 'map.byId: Map {a: 1} → Map {a: 2}'],
  ['set', "set.tags: Set {'a'} → Set {'a', 'b'}"],
  ['date', 'date.day: 1970-01-01T00:00:00.000Z → 1971-01-01T00:00:00.000Z'],
  ['cart', 'cart.total: 0 → 5'],
  ['signal', 'signal.open(): false → true'],
  ['subject', "subject.user$.value: 'Ada' → 'Bob'"],
  ['replay', 'replay.log$ (replayed values): [] → [1]'],
  ['completed', 'completed.done$ (stream): open → completed'],
  ['subscribed', 'subscribed.ticks$ (subscribers): 0 → 1'],
  ['behind', "behind.theme$.value: 'light' → 'dark'"],
  ['called', 'called.save (calls): 0 calls → 1 call'],
  ['planned', 'planned.load (strategy): returns undefined → returns 7'],
  ['cyclic', 'cyclic.on: false → true'],
  ['secret', 'secret.password: *** → ***'],
  ['spread', "spread.address.city: 'London' → 'Paris'"],
  ['hook as admin', "hook.role: 'guest' → 'admin'"],
  ['unawaited', 'unawaited.saved: false → true'],
  ['early as admin', "early.role: 'guest' → 'admin'"],
  ['uninjected', 'uninjected.on: false → true'],
  ['large', 'products[399].id: 399 → -1'],
  ['afterEach', "after.role: 'guest' → 'nobody'"],
  ['in the body', "body.tier: 'free' → 'paid'"],
  ['late', 'late.saved: false → true'],
  ['between', 'between.saved: false → true'],
  ['elsewhere first', 'elsewhere.saved: false → true'],
];

describe('shared stubs', () => {
  const workspace = new Workspace('stubs');
  let warned: Finished;
  beforeAll(async () => void (warned = await workspace.ngTest()));
  afterAll(() => workspace.remove());

  it.each(CHANGES)('%s: names the culprit and the change', (suite, change) => {
    const found = namedFindings(warned.report).filter(({ message }) => message.endsWith(change));
    expect(found).toMatchObject([{ evidence: 'reached', specs: [`${suite} changes`] }]);
  });

  it('makes one finding of a stub that a hook adds to in two ways, against each of its specs', () => {
    expect(
      namedFindings(warned.report).filter(({ stub }) => stub?.startsWith('piling')),
    ).toMatchObject([
      {
        specs: ['piling changes', 'piling reads'],
        parts: [{ change: { from: '[]', to: "['init']" } }, { change: { from: '0', to: '1' } }],
      },
    ]);
  });

  it('finds nothing else', () => {
    const others = namedFindings(warned.report).filter(
      ({ message }) => !CHANGES.some(([, change]) => message.endsWith(change)),
    );
    expect(others.map(({ subject }) => subject)).toEqual([
      'Session.user.isAdmin',
      'setInterval 30 ms',
      'piling.log',
      'setInterval 31 ms',
      'setInterval 32 ms',
    ]);
  });

  it('prints first the cause that reached a failing spec, from another file', () => {
    expect(warned.output).toContain(
      [
        'karma-flake  the order was fixed (random: false), so there is no seed',
        '',
        'Leaks with no proof of harm:',
        '⚠ Shared stub changed   Session.user.isAdmin: false → true',
        '    by       first file › promotes the user   src/across-a.spec.ts:9',
      ].join('\n'),
    );
    expect(namesWith('failed', warned.report)).toEqual(['second file expects a regular user']);
  });

  it('keeps the summary to one screen, and says where the rest is', () => {
    const summary = warned.output.slice(warned.output.lastIndexOf('karma-flake  ')).trim();
    expect(summary.split('\n').length).toBeLessThanOrEqual(40);
    expect(summary).toMatch(/not shown\. See all: npx karma-flake report --all/);
  });

  it('keeps secrets out of the report', () => {
    expect(workspace.read('.karma-flake/report.json')).not.toMatch(/hunter2|swordfish/);
  });

  it('in fail mode with clean-up, saves the victim and fails the run for the culprits', async () => {
    const { code, report } = await workspace.ngTest({
      flake: { mode: 'fail', cleanup: true },
      args: ['--include=**/across-*.spec.ts'],
    });
    expect(namesWith('failed', report)).toEqual([]);
    expect(namedFindings(report)).toMatchObject([
      { subject: 'Session.user.isAdmin', specs: ['first file promotes the user'], fails: true },
    ]);
    expect(code).toBe(1);
    // Ids hold under --include.
    expect(warned.report.specs).toMatchObject(report.specs);
  });
});
