import { expect, it } from 'vitest';
import { ABSENT } from '../../../../src/page/core/describe';
import { Owner } from '../../../../src/page/core/owner';
import { PageState } from '../../../../src/page/state/page-state';
import { diffing, Writes } from '../../../../src/page/state/probe';
import { fakePage } from '../../../support/fake-page';

function setUp(options?: { undoes: boolean }) {
  const fake = fakePage(options);
  const store = new Map<string, unknown>();
  const writes = new Writes<string>(fake.page);
  const state = new PageState<string>(fake.page, {
    kind: 'storage',
    changes: diffing(() => new Map(store)),
    get: (key) => store.get(key) ?? ABSENT,
    restore: (key, value) => (value === ABSENT ? store.delete(key) : store.set(key, value)),
    subject: (key) => key,
    writes,
  });
  state.runStarting();
  const run = (
    body: () => unknown,
    { parent = fake.suite, hook = (): unknown => undefined } = {},
  ) => {
    const spec = fake.newSpec(parent);
    state.stepStarting(fake.enter(spec, 'setUp', parent));
    hook();
    state.stepStarting(fake.enter(spec));
    body();
    fake.observations.sendReached(spec, true);
    spec.ended = true;
    state.ownerEnded(spec);
    return spec;
  };
  return { ...fake, store, writes, state, run };
}

it('reports a key that is left, and the specs that start with it', () => {
  const { run, store, reported, events } = setUp();
  const culprit = run(() => store.set('cart', '3'));
  const victim = run(() => store.set('own', '1').delete('own'));
  expect(reported()).toMatchObject([
    { owner: culprit.index, change: { from: '(none)', to: "'3'" } },
  ]);
  expect(events).toContainEqual({ type: 'reached', ids: [0], spec: victim.index });
});

it("withdraws what every spec's beforeEach clears, and not what one suite's does", () => {
  const { run, store, reported, suite } = setUp();
  run(() => store.set('common', '1'));
  run(() => store.set('local', '1'), { hook: () => store.clear() });
  run(() => undefined, { parent: new Owner(9, suite, false), hook: () => store.clear() });
  expect(reported()).toMatchObject([{ subject: 'local' }]);
});

it('does not blame the spec that clears what another left', () => {
  const { run, store, reported } = setUp();
  const culprit = run(() => store.set('cart', '3'));
  run(() => store.clear());
  expect(reported()).toMatchObject([{ owner: culprit.index }]);
});

it("leaves the last spec's leak in doubt", () => {
  const { run, store, state, events } = setUp();
  const first = run(() => undefined);
  run(() => store.set('cart', '3'));
  state.runEnded();
  expect(events.at(-1)).toMatchObject({
    type: 'doubted',
    doubt: { witnesses: [{ spec: first.index }] },
  });
});

it('gives an unwatched late write to its writer, or else names suspects', () => {
  const { run, store, writes, ownership, reported } = setUp();
  const leaker = run(() => undefined);
  ownership.unwatched.add(leaker);
  const running = run(() => {
    ownership.runAs(leaker, () => writes.note('traced'));
    store.set('traced', '1').set('untraced', '1');
  });
  expect(reported()).toMatchObject([
    { subject: 'traced', owner: leaker.index, isLate: true, suspects: undefined },
    { subject: 'untraced', owner: running.index, suspects: [leaker.index] },
  ]);
});

it('undoes all keys of a spec, and reports the first hundred with a count of the rest', () => {
  const { run, store, reported } = setUp({ undoes: true });
  run(() => Array.from({ length: 150 }, (_, key) => store.set(`key${key}`, '1')));
  expect([store.size, reported().length, reported().at(-1).count]).toEqual([0, 100, 51]);
});
