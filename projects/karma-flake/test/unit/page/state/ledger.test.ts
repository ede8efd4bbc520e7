import { expect, it } from 'vitest';
import type { Owner } from '../../../../src/page/core/owner';
import { Ledger } from '../../../../src/page/state/ledger';
import { Sharing } from '../../../../src/page/state/sharing';
import { fakePage } from '../../../support/fake-page';

function setUp(value: object, options?: { undoes: boolean }) {
  const fake = fakePage(options);
  const sharing = new Sharing(fake.page);
  const ledger = new Ledger(fake.page, sharing);
  const roots = [{ label: 'Stub', value, isStub: true }];
  const run = (body: () => unknown, watched = roots): Owner => {
    const owner = fake.newSpec();
    sharing.arrive(ledger.lookAtAll(watched, { owner, phase: 'setUp', hook: fake.suite }), owner);
    body();
    ledger.lookAtAll(watched, { owner, phase: 'body' });
    ledger.close(owner);
    return owner;
  };
  const found = () => (sharing.finish(), fake.reported());
  return { ...fake, ledger, run, found };
}

it('reports nothing of an object that one spec alone meets', () => {
  const stub = { on: false };
  const { run, found } = setUp(stub);
  run(() => (stub.on = true));
  expect(found()).toEqual([]);
});

it('blames the spec that put a fake in, and not the one that fills it', () => {
  const stub = { log: null as string[] | null };
  const { run, found } = setUp(stub);
  const culprit = run(() => (stub.log = []));
  run(() => stub.log!.push('call'));
  run(() => undefined);
  expect(found()).toMatchObject([{ owner: culprit.index, subject: 'Stub.log' }]);
});

it('names no spec for a change that was made while the object was out of view', () => {
  const stub = { on: false };
  const { run, found, suite } = setUp(stub);
  run(() => undefined);
  run(() => undefined, []);
  run(() => (stub.on = true), []);
  run(() => undefined);
  expect(found()).toMatchObject([{ subject: 'Stub.on', suspects: [suite.index, suite.index] }]);
});

it('is sure of late work that changes a stub which was read just before it', () => {
  const stub = { on: false };
  const { run, found, ledger } = setUp(stub);
  const aside = [{ label: 'Stub', value: stub, isStub: true }];
  const culprit = run(() => undefined);
  ledger.forgetView();
  const running = run(() => undefined, []);
  ledger.lookAtAll([], { owner: running, phase: 'body' }, aside);
  stub.on = true;
  ledger.lookAtAll([], { owner: culprit, phase: 'body' }, aside);
  ledger.close(culprit);
  run(() => undefined);
  expect(found()).toMatchObject([{ owner: culprit.index, subject: 'Stub.on' }]);
  expect(found()[0]).not.toHaveProperty('suspects');
});

it('suspects the owner of late work that nobody looked around', () => {
  const stub = { on: false };
  const { run, found, ownership } = setUp(stub);
  const earlier = run(() => undefined);
  ownership.unwatched.add(earlier);
  run(() => (stub.on = true));
  expect(found()).toMatchObject([{ suspects: [earlier.index] }]);
});

it('undoes every key, also past those that it follows, and puts the old object back', () => {
  const user = { name: 'Ada' };
  const first = Object.fromEntries(Array.from({ length: 1500 }, (_, key) => [`key${key}`, 1]));
  const stub: Record<string, unknown> = { user, ...first };
  const { run } = setUp(stub, { undoes: true });
  run(() => Object.keys(stub).forEach((key) => (stub[key] = 0)));
  expect(stub).toEqual({ user, ...first });
  expect(stub['user']).toBe(user);
});
