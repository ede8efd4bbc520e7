import fc from 'fast-check';
import { range } from 'lodash';
import { expect, it } from 'vitest';
import { Suite } from '../../../src/hunt/suite';
import { seededRandom, Simulation, type Behaviour, type Page } from './simulation';

const SIZE = 80;
const BOTH_WAYS = [{ seed: null }, { seed: null, reversed: true }];
const index = fc.nat(SIZE - 1);
const keys = fc.subarray(['a', 'b', 'c', 'seen-d', 'seen-e'], { minLength: 1, maxLength: 2 });
const behaviour: fc.Arbitrary<Behaviour> = fc.oneof(
  { weight: 3, arbitrary: keys.map((sets) => ({ sets })) },
  keys.map((clears) => ({ clears })),
  keys.map((needed) => ({ fails: (page: Page) => needed.every(page.has) })),
  keys.map((needed) => ({ fails: (page: Page) => !needed.every(page.has) })),
  fc.tuple(keys, keys).map(([sets, bad]) => ({ sets, fails: (page: Page) => bad.some(page.has) })),
);
const behaviours = fc
  .array(fc.tuple(index, behaviour), { minLength: 4, maxLength: 20 })
  .map((entries) => Object.fromEntries(entries));

it('names culprits that are sufficient and minimal, whatever pollutes or tidies up', async () => {
  let checked = 0;
  const property = fc.asyncProperty(
    behaviours,
    fc.integer({ min: 1, max: 12 }),
    async (specs, per) => {
      const suite = new Simulation(SIZE, specs, per);
      const { verdicts } = await suite.hunt({ orders: BOTH_WAYS });
      for (const { spec, verdict, culprits, confirmed } of verdicts) {
        expect(['victim', 'brittle', 'broken']).toContain(verdict);
        expect(confirmed).toBe(true);
        const alone = suite.statusAfter([spec]);
        expect(alone).toBe(verdict === 'victim' ? 'passed' : 'failed');
        if (verdict === 'broken') continue;
        expect(suite.statusAfter([...culprits, spec])).not.toBe(alone);
        for (const spare of culprits) {
          expect(suite.statusAfter([...culprits.filter((c) => c !== spare), spec])).toBe(alone);
        }
        checked++;
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
  expect(checked).toBeGreaterThan(300);
});

it('gives true answers to a crowd, whose searches share their pages, wherever it is stopped', async () => {
  const key = fc.constantFrom('a', 'varB', 'varC', 'varD', 'seen-e');
  const member: fc.Arbitrary<Behaviour> = fc.oneof(
    key.map((one) => ({ sets: [one] })),
    key.map((one) => ({ clears: [one] })),
    { weight: 3, arbitrary: key.map((one) => ({ fails: (page: Page) => page.has(one) })) },
    key.map((one) => ({ fails: (page: Page) => !page.has(one) })),
  );
  const crowds = fc.array(fc.tuple(index, member), { minLength: 30, maxLength: 40 });
  const stops = fc.constantFrom(8, 20, 50, Infinity);
  let checked = 0;
  const property = fc.asyncProperty(crowds, stops, async (members, stopAfter) => {
    const suite = Object.assign(new Simulation(SIZE, Object.fromEntries(members), 4), {
      stopAfter,
    });
    const { verdicts } = await suite.hunt({ orders: BOTH_WAYS, confirm: 1 });
    for (const { spec, verdict, culprits } of verdicts.filter((it) => it.culprits.length > 0)) {
      const outcomes = [suite.statusAfter([spec]), suite.statusAfter([...culprits, spec])];
      expect(outcomes).toEqual(verdict === 'victim' ? ['passed', 'failed'] : ['failed', 'passed']);
      checked++;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
  expect(checked).toBeGreaterThan(400);
});

it('gives answers that hold with all files loaded, whatever a file does as it loads', async () => {
  const seen = new Set<string>();
  const loads = fc.array(fc.tuple(index, fc.constantFrom('a', 'b', 'c')), { maxLength: 2 });
  const property = fc.asyncProperty(behaviours, loads, async (specs, onLoad) => {
    const all = { ...specs };
    for (const [at, setsOnLoad] of onLoad) all[at] = { ...all[at], setsOnLoad };
    const suite = new Simulation(SIZE, all, 2);
    const { verdicts } = await suite.hunt({ orders: BOTH_WAYS });
    for (const { spec, verdict, culprits, confirmed, reason } of verdicts) {
      seen.add(reason ?? verdict);
      expect(confirmed).toBe(true);
      const alone = suite.statusAfter([spec]);
      expect(alone).toBe(verdict === 'victim' ? 'passed' : 'failed');
      if (culprits.length > 0) expect(suite.statusAfter([...culprits, spec])).not.toBe(alone);
      for (const spare of culprits) {
        expect(suite.statusAfter([...culprits.filter((c) => c !== spare), spec])).toBe(alone);
      }
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
  expect([...seen].sort()).toEqual(['brittle', 'broken', 'load', 'victim']);
});

it.each([
  ['in the spec', [0.1, 0.3, 0.5, 0.7, 0.9], false],
  ['once for each page', [0.5], true],
])('pins on nobody a coin that is flipped %s', async (_, rates, oncePerPage) => {
  let caught = 0;
  const perFile = fc.constantFrom(2, 10);
  const inputs = fc.tuple(behaviours, index, fc.constantFrom(...rates), fc.noBias(fc.nat()));
  const property = fc.asyncProperty(inputs, perFile, async ([others, at, rate, seed], per) => {
    const random = seededRandom(seed);
    const flips = Array.from({ length: 2000 }, random);
    const coin = { fails: (page: Page) => (oncePerPage ? flips[page.number] : random()) < rate };
    const suite = new Simulation(SIZE, { ...others, [at]: coin }, per);
    const verdict = (await suite.hunt({ orders: BOTH_WAYS, repeat: 2 })).verdictOf(at);
    if (!verdict) return;
    expect(verdict.culprits).toEqual([]);
    if (verdict.verdict === 'nondeterministic') caught++;
    // No number of trials can tell "nearly always" from "always".
    else expect([verdict.verdict, rate]).toEqual(['broken', 0.9]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
  expect(caught).toBeGreaterThan(150);
});

it('pins on nobody a coin that a file of a large suite flips as it loads', async () => {
  let caught = 0;
  const property = fc.asyncProperty(fc.nat(999), fc.noBias(fc.nat()), async (at, seed) => {
    const flips = Array.from({ length: 200 }, seededRandom(seed));
    const suite = new Simulation(1000, { [at]: { fails: ({ number }) => flips[number] < 0.5 } });
    const { verdicts } = await suite.hunt({ orders: BOTH_WAYS, drawsRandomValues: () => true });
    expect(verdicts.flatMap(({ culprits }) => culprits)).toEqual([]);
    caught += verdicts.filter(({ verdict }) => verdict === 'nondeterministic').length;
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
  expect(caught).toBeGreaterThan(120);
});

it('claims no culprit and no proof of coins that a script flips in each page, wherever it is stopped', async () => {
  const stops = fc.constantFrom(5, 10, 20, 40, 80, Infinity);
  const property = fc.asyncProperty(fc.noBias(fc.nat()), stops, async (seed, stopAfter) => {
    const pairs = range(30).flatMap((n) => {
      const flips = Array.from({ length: 2000 }, seededRandom(seed + n));
      return [
        [2 * n, { sets: [`seen${n}`] }],
        [2 * n + 1, { fails: ({ number }: Page) => flips[number] < 0.4 }],
      ];
    });
    const suite = Object.assign(new Simulation(1000, Object.fromEntries(pairs), 2), { stopAfter });
    const { verdicts, run } = await suite.explain();
    expect([...verdicts, ...suite.told].filter((it) => it.proofs || it.culprits[0])).toEqual([]);
    expect(run.findings.filter(({ evidence }) => evidence === 'proven')).toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

it('calls no spec random or a victim whose id stands for another row of a table in each page', async () => {
  const property = fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => {
    const badRows = Array.from({ length: 200 }, seededRandom(seed)).map((it) => Math.floor(it * 3));
    const rows = range(3).map((row) => ({ fails: ({ number }: Page) => badRows[number] === row }));
    const suite = new Simulation(1000, { ...rows }, 500);
    const specs = suite.suite.specs.map((spec, at) => (at < 3 ? { ...spec, name: 'row' } : spec));
    Object.assign(suite, { suite: new Suite(specs) });
    const { verdicts } = await suite.hunt();
    expect(verdicts).toMatchObject([{ verdict: 'unexplained', reason: 'same-titles' }]);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
