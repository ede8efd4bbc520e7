import fc from 'fast-check';
import { range } from 'lodash';
import { describe, expect, it } from 'vitest';
import { id, Simulation, type Behaviour } from './simulation';

const FOUR_ORDERS = [false, true, false, true].map((reversed) => ({ seed: null, reversed }));
const WRONG: Behaviour = { fails: () => true };
const failsWith = (key: string): Behaviour => ({ fails: (page) => page.has(key) });
const all = (indexes: number[], behaviour: Behaviour) =>
  Object.fromEntries(indexes.map((index) => [index, behaviour]));
const kindsOf = (verdicts: { verdict: string }[]) => [...new Set(verdicts.map((it) => it.verdict))];

describe.each([
  ['spread over the suite', range(0, 800, 5), 10],
  ['that fill their describes', range(0, 160), 10],
  ['in one describe', range(0, 160), 200],
])('160 wrong specs %s', (_, wrong, perDescribe) => {
  const specs = { ...all(wrong, WRONG), 401: { sets: ['var'] }, 702: failsWith('var') };

  it.each([
    ['four orders', FOUR_ORDERS],
    ['one order', [{ seed: null }]],
  ])('take at most 60 trials in a hunt of %s, and come after the victim', async (_, orders) => {
    const suite = new Simulation(800, specs, perDescribe);
    const { verdicts, verdictOf } = await suite.hunt({ orders });
    expect(verdicts.filter(({ verdict }) => verdict === 'broken')).toHaveLength(160);
    expect(verdictOf(702)).toMatchObject({ culprits: ['s401'], proofs: [{ subject: 'var' }] });
    expect(suite.told[0].spec).toBe('s702');
    expect(suite.trials.length).toBeLessThanOrEqual(60);
  });

  it('take three trials each after a test run', async () => {
    const { verdicts } = await new Simulation(800, specs, perDescribe).explain();
    const failingAlone = verdicts.filter(({ reason }) => reason === 'fails-alone');
    expect(failingAlone.map(({ trials }) => trials)).toEqual(Array(160).fill(3));
  });
});

it.each([
  ['break each other across describes', all(range(5, 300, 10), { sets: ['a'], ...failsWith('a') })],
  ['have one culprit', { 0: { sets: ['a'] }, ...all(range(5, 300, 10), failsWith('a')) }],
])('calls none of many specs broken that %s', async (_, specs) => {
  expect(kindsOf((await new Simulation(300, specs).explain()).verdicts)).toEqual(['victim']);
});

it('finds a victim between two wrong specs of its describe that both break it', async () => {
  const culprits = all([101, 105], { ...WRONG, sets: ['a'] });
  const specs = { ...all(range(0, 100, 5), WRONG), ...culprits, 103: failsWith('a') };
  const { verdictOf } = await new Simulation(200, specs).hunt({ orders: FOUR_ORDERS });
  expect(verdictOf(103).verdict).toBe('victim');
});

it('finds a brittle spec among many wrong ones', async () => {
  const brittle = { 103: { fails: (page) => !page.has('a') }, 107: { sets: ['a'] } };
  const specs = { ...all(range(0, 100, 5), WRONG), ...(brittle as Record<number, Behaviour>) };
  const { verdictOf } = await new Simulation(200, specs).explain();
  expect(verdictOf(103)).toMatchObject({ verdict: 'brittle', culprits: ['s107'] });
});

describe('after a test run', () => {
  it('a wrong spec takes three trials at most, wherever it stands', async () => {
    const places = fc.uniqueArray(fc.nat(59), { minLength: 1, maxLength: 9 });
    const property = fc.asyncProperty(places, fc.constantFrom(1, 5, 60), async (wrong, per) => {
      const suite = new Simulation(60, { 0: { sets: ['seen'] }, ...all(wrong, WRONG) }, per);
      const { verdicts } = await suite.explain();
      expect(verdicts).toMatchObject(
        wrong.map(() => ({ reason: 'fails-alone', suspects: undefined })),
      );
      expect(Math.max(...verdicts.map(({ trials }) => trials!))).toBeLessThanOrEqual(3);
      expect(suite.trials.length).toBeLessThanOrEqual(3 * wrong.length);
    });
    await fc.assert(property, { seed: 1 });
  });

  it('a wrong spec among many victims takes three trials too', async () => {
    const specs = { 0: { sets: ['a'] }, ...all(range(10, 150, 10), failsWith('a')), 155: WRONG };
    const { verdictOf } = await new Simulation(200, specs).explain();
    expect(verdictOf(155)).toMatchObject({ reason: 'fails-alone', trials: 3 });
  });

  it('a spec that another file breaks as it loads is not called wrong', async () => {
    const suite = new Simulation(40, { 5: failsWith('a'), 33: { setsOnLoad: 'a' } });
    expect((await suite.explain()).verdicts).toMatchObject([{ reason: 'load', files: ['3.ts'] }]);
  });

  it('retries stand for the trial alone', async () => {
    const suite = new Simulation(10, { 5: WRONG });
    const run = suite.run({ order: suite.declared });
    run.results[5].retryFailures = [run.results[5].failure!];
    expect((await suite.explain(run)).verdictOf(5).reason).toBe('fails-alone');
    expect(suite.trials.map(({ order }) => order)).not.toContainEqual([id(5)]);
  });

  it('the first proof comes early, however many specs have failed', async () => {
    const pairs = range(20).flatMap((n) => [
      [n * 50 + n, { sets: [`var${n}`] }],
      [n * 50 + 49, failsWith(`var${n}`)],
    ]);
    const suite = new Simulation(1000, Object.fromEntries(pairs), 50);
    await suite.explain();
    expect(suite.told[0].proofs).toHaveLength(1);
    expect(suite.told[0].after).toBeLessThanOrEqual(16);
  });
});
