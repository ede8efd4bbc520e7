import { expect, it } from 'vitest';
import { Ledger } from '../../../../src/page/state/ledger';
import { ProviderRoots } from '../../../../src/page/state/provider-roots';
import { Sharing } from '../../../../src/page/state/sharing';
import { fakePage } from '../../../support/fake-page';

/** What is found when three specs give TestBed an exported provider, and the last runs `body`. */
function findingsAfter(body: (provider: { useFactory: () => object }) => unknown) {
  const { page, suite, newSpec, reported } = fakePage();
  const provider = { provide: 'Locale', useFactory: () => ({}) };
  const exported = [{ label: 'PROVIDER', value: provider, isStub: false }];
  const sharing = new Sharing(page);
  const ledger = new Ledger(page, sharing);
  const providers = new ProviderRoots(() => undefined);
  ledger.lookAtAll(exported, { owner: page.tree.root, phase: 'body' });
  for (const isLast of [false, false, true]) {
    const owner = newSpec();
    providers.add([{ provider, maybeLibrary: false }]);
    sharing.arrive(ledger.lookAtAll(exported, { owner, phase: 'setUp', hook: suite }), owner);
    if (isLast) body(provider);
    ledger.lookAtAll(exported, { owner, phase: 'body' });
    ledger.close(owner);
    providers.endSpec();
  }
  sharing.finish();
  return reported();
}

it('does not take its own wrapper of a factory for a change', () => {
  expect(findingsAfter(() => undefined)).toEqual([]);
});

it('sees a factory that a spec replaces', () => {
  expect(
    findingsAfter((provider) => (provider.useFactory = () => ({ other: true }))),
  ).toMatchObject([{ subject: 'PROVIDER.useFactory' }]);
});

it('gives a provider its own factory back, unless a spec has put in another', () => {
  const [own, other] = [() => ({}), () => ({})];
  const [kept, replaced] = [{ useFactory: own }, { useFactory: own }];
  const providers = new ProviderRoots(() => undefined);
  providers.add([kept, replaced].map((provider) => ({ provider, maybeLibrary: false }) as any));
  expect(kept.useFactory).not.toBe(own);
  replaced.useFactory = other;
  providers.endSpec();
  expect([kept.useFactory, replaced.useFactory]).toEqual([own, other]);
});
