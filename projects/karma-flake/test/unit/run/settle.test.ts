import fc from 'fast-check';
import { expect, it } from 'vitest';
import { settle, type Claim } from '../../../src/run/settle';

const CULPRIT = 'culprit';

/** What a page reports for one stub. A spec named `reset…` resets it in its set-up. */
function page(order: string[]): Claim[] {
  const after = order.slice(order.indexOf(CULPRIT) + 1);
  const affects = after[0] && !after[0].startsWith('reset') ? [after[0]] : [];
  const others = order.filter((spec) => spec !== CULPRIT && spec !== after[0]);
  if (affects.length + others.length === 0) return [];
  const finding = { evidence: affects.length > 0 ? 'reached' : 'left', affects, fingerprint: 'f' };
  const sighting = {
    observation: { witnesses: affects.length > 0 ? undefined : [0] },
    reached: affects,
    wording: { fingerprint: 'f' },
  };
  const witnesses = (affects.length > 0 ? affects : others).map((spec, suite) => ({ spec, suite }));
  return [{ cause: { finding, sightings: [sighting] } as any, culprits: [CULPRIT], witnesses }];
}

it('gives one answer in every order: a leak if and only if some user does not reset the stub', async () => {
  const orders = fc
    .subarray(['reset 1', 'reset 2', 'reader'], { minLength: 1 })
    .chain((users) => fc.shuffledSubarray([...users, CULPRIT], { minLength: users.length + 1 }));
  await fc.assert(
    fc.asyncProperty(orders, async (order) => {
      const claims = page(order);
      const cleared = await settle(
        claims,
        order,
        () => false,
        async (again) => page(again),
      );
      const standing = claims.filter(({ cause }) => !cleared.has(cause));
      expect(standing.map(({ cause }) => cause.finding.affects)).toEqual(
        order.includes('reader') ? [['reader']] : [],
      );
    }),
    { seed: 3, numRuns: 300 },
  );
});

it('leaves a doubt as it is when the rerun breaks off', async () => {
  const order = ['reader', CULPRIT];
  const claims = page(order);
  expect(
    await settle(
      claims,
      order,
      () => true,
      async () => undefined,
    ),
  ).toEqual(new Set());
  expect(claims[0]!.cause.finding.evidence).toBe('left');
});

it.each([
  ['keeps a change that reaches', true],
  ['clears one that only seems to reach', false],
])('%s a later spec, while another doubt needs the order reversed', async (_name, isLeak) => {
  // The maker's hook builds this stub, so the heir has it only when it runs later.
  const handedOn = (order: string[]): Claim[] => {
    if (!order.includes('heir') || order.indexOf('heir') < order.indexOf('maker')) return [];
    const finding = { evidence: 'reached', affects: ['heir'], fingerprint: 'g' };
    const sighting = { observation: { stub: '1' }, reached: ['heir'], wording: finding };
    const cause = { finding, sightings: [sighting] } as any;
    return [{ cause, culprits: ['maker'], witnesses: [{ spec: 'heir', suite: 0 }] }];
  };
  const order = ['reader', CULPRIT, 'maker', 'heir'];
  const ofReader = (specs: string[]) => page(specs.filter((spec) => order.indexOf(spec) < 2));
  const claims = [...ofReader(order), ...handedOn(order)];
  const cleared = await settle(
    claims,
    order,
    () => true,
    async (again) => [...ofReader(again), ...(isLeak ? handedOn(again) : [])],
  );
  expect([...cleared]).toEqual(isLeak ? [] : [claims[1]!.cause]);
  expect(claims[0]!.cause.finding.affects).toEqual(['reader']);
});
