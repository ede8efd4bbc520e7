import fc from 'fast-check';
import { range } from 'lodash';
import { describe, expect, it } from 'vitest';
import type { Verdict } from '../../../src/model/report';
import { formatHunt } from '../../../src/report/hunt-result';
import { seededRandom, Simulation, type Behaviour, type Page } from './simulation';

const DECLARED = [{ seed: null }];
const REVERSED = [{ seed: null, reversed: true }];
const ORDERS = { declared: DECLARED, reversed: REVERSED, both: [...DECLARED, ...REVERSED] };

const rows = (from: number, to: number, row: (index: number) => Behaviour) =>
  Object.fromEntries(range(from, to).map((index) => [index, row(index)]));
const failsWith = (key: string): Behaviour => ({ fails: (page) => page.has(key) });

/** Checks each verdict against pages that hold only the spec, and only it and its culprits. */
function expectAllTrue(suite: Simulation, verdicts: Verdict[]) {
  const wrong = verdicts.filter(({ spec, verdict, culprits, confirmed }) => {
    const alone = suite.statusAfter([spec]);
    const without = (spare: string) => [...culprits.filter((each) => each !== spare), spec];
    return (
      !confirmed ||
      alone !== (verdict === 'victim' ? 'passed' : 'failed') ||
      (verdict !== 'broken' && suite.statusAfter([...culprits, spec]) === alone) ||
      culprits.some((spare) => suite.statusAfter(without(spare)) !== alone)
    );
  });
  expect(wrong).toEqual([]);
}

function printedBlocks(verdicts: Verdict[]) {
  const summary = { file: 'hunt.json', trials: 1, elapsedMs: 1, triedAnOrder: true };
  const output = formatHunt({ version: 1, specs: {}, runs: [], verdicts }, summary);
  return output.split('\n\n').filter((block) => block.includes('✖'));
}

describe.each(Object.entries(ORDERS))('300 specs in %s order', (name, orders) => {
  it.each([
    ['one finding', () => 'seen'],
    ['a finding each', (index: number) => `seen-${index}`],
  ])('that break each other through %s take few trials, and few lines', async (_, keyOf) => {
    const row = (index: number) => ({ sets: [keyOf(index)], fails: (p: Page) => p.size() > 0 });
    const suite = new Simulation(300, rows(0, 300, row), 300);
    const { verdicts } = await suite.hunt({ orders });
    expect(verdicts.filter(({ proofs }) => proofs)).toHaveLength(name === 'both' ? 300 : 299);
    expect(suite.trials.length).toBeLessThanOrEqual(50);
    expectAllTrue(suite, verdicts);
    const [block, ...others] = printedBlocks(verdicts);
    // In both orders, the first culprit is itself a victim: of another finding, if each has its own.
    expect(others).toHaveLength(name === 'both' && keyOf(0) !== keyOf(1) ? 1 : 0);
    expect(block).toContain(`${verdicts.length - others.length} specs in all`);
    expect(block.split('\n').length).toBeLessThan(16);
  });

  it('that break each other unseen take two pages each', async () => {
    const table = rows(0, 300, () => ({ sets: ['a'], ...failsWith('a') }));
    const suite = new Simulation(300, table, 300);
    const { verdicts } = await suite.hunt({ orders });
    expect(suite.trials.length).toBeLessThanOrEqual(2 * 300 + 60);
    expectAllTrue(suite, verdicts);
    expect(printedBlocks(verdicts)).toHaveLength(1);
  });

  // Up to 24 describes have begun a search of their own by the time that the culprit is known.
  it.each([
    ['seen', 400, 35],
    ['unseen', 400, 35],
    ['seen', 1, 145],
    ['unseen', 1, 175],
  ])('of one %s culprit, %i to a describe, take at most %i trials', async (key, per, limit) => {
    const culprit = { [name === 'reversed' ? 399 : 0]: { sets: [key] } };
    const suite = new Simulation(400, { ...rows(50, 350, () => failsWith(key)), ...culprit }, per);
    const { verdicts } = await suite.hunt({ orders });
    expect(verdicts.filter(({ proofs }) => !proofs)).toHaveLength(key === 'seen' ? 0 : 300);
    expect(suite.trials.length).toBeLessThanOrEqual(limit);
    expectAllTrue(suite, verdicts);
    expect(printedBlocks(verdicts)).toEqual([expect.stringContaining('300 specs in all')]);
  });
});

it('explains many specs that need one other spec together too', async () => {
  const needy = rows(1, 300, () => ({ fails: (page) => !page.has('a') }));
  const suite = new Simulation(300, { 0: { sets: ['a'] }, ...needy }, 300);
  const { verdicts } = await suite.hunt({ orders: REVERSED });
  expect(verdicts.filter(({ verdict }) => verdict === 'brittle')).toHaveLength(299);
  expect(suite.trials.length).toBeLessThanOrEqual(45);
  expectAllTrue(suite, verdicts);
});

it('names a hook as the culprit of many victims without a page for each', async () => {
  const specs = { 0: { setsBeforeAll: 'a' }, ...rows(100, 200, () => failsWith('a')) };
  const suite = new Simulation(200, specs, 100);
  const { verdicts } = await suite.hunt();
  expect(verdicts.map((each) => each.suite)).toEqual(Array(100).fill('describe 0'));
  expect(suite.trials.length).toBeLessThanOrEqual(45);
});

it('gives the look-alikes among many victims their own verdicts', async () => {
  const random = seededRandom(1);
  const suite = new Simulation(
    100,
    {
      ...rows(2, 100, () => failsWith('a')),
      0: { sets: ['a'] },
      1: { sets: ['b'] },
      30: failsWith('b'),
      40: { fails: () => true },
      50: { fails: (page) => page.number === 0 || random() < 0.5 },
      60: { sets: ['c'], ...failsWith('a') },
      61: { fails: (page) => page.has('a') && page.has('c') },
      70: { sets: ['a'], ...failsWith('a') },
    },
    100,
  );
  const { verdicts, verdictOf } = await suite.hunt();
  expect(verdictOf(30).culprits).toEqual(['s1']);
  expect(verdictOf(40).verdict).toBe('broken');
  expect(verdictOf(50).verdict).toBe('nondeterministic');
  expect(verdictOf(61).culprits).toEqual(['s0', 's60']);
  expectAllTrue(
    suite,
    verdicts.filter(({ spec }) => spec !== 's50'),
  );
  expect(suite.trials.length).toBeLessThan(200);
});

it('does not name one row of a table for a spec that only many rows break', async () => {
  const table = rows(0, 60, (n) => ({ sets: [`seen-${n}`], fails: (page) => page.size() > 0 }));
  const suite = new Simulation(60, { ...table, 30: { fails: (page) => page.size() > 9 } }, 60);
  expect((await suite.hunt()).verdictOf(30)).toMatchObject({ reason: 'many-culprits' });
});

it('gives only true verdicts, whatever else stands among the victims', async () => {
  const key = fc.constantFrom('a', 'b', 'seen-c', 'seen-d');
  const other = fc.oneof(
    key.map((one): Behaviour => ({ sets: [one] })),
    key.map((one): Behaviour => ({ clears: [one] })),
    key.map((one): Behaviour => ({ fails: (page) => !page.has(one) })),
    fc.tuple(key, key).map(([one, bad]) => ({ sets: [one], ...failsWith(bad) })),
  );
  const others = fc.array(fc.tuple(fc.integer({ min: 1, max: 59 }), other), { maxLength: 6 });
  const perDescribe = fc.constantFrom(2, 7, 60);
  const property = fc.asyncProperty(key, others, perDescribe, async (bad, more, per) => {
    const victims = rows(10, 60, () => failsWith(bad));
    const specs = { 0: { sets: [bad] }, ...victims, ...Object.fromEntries(more) };
    const suite = new Simulation(60, specs, per);
    expectAllTrue(suite, (await suite.hunt({ orders: ORDERS.both })).verdicts);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});
