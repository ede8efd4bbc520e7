import { describe, expect, it } from 'vitest';
import { id, Simulation, type Behaviour, type Page } from './simulation';

const failsWith = (key: string): Behaviour => ({ fails: (page) => page.has(key) });
const BOTH_WAYS = [{ seed: null }, { seed: null, reversed: true }];

describe('verdicts', () => {
  it('gives none to a clean suite, and spends one trial on each order', async () => {
    const suite = new Simulation(50, { 3: { sets: ['seen'] } });
    expect((await suite.hunt({ orders: BOTH_WAYS })).verdicts).toEqual([]);
    expect(suite.trials).toHaveLength(2);
  });

  it('finds in the reversed order a culprit that is declared after its victim', async () => {
    const suite = new Simulation(50, { 3: failsWith('a'), 44: { sets: ['a'] } });
    const { verdicts } = await suite.hunt({ orders: BOTH_WAYS });
    expect(verdicts).toMatchObject([
      { spec: 's3', verdict: 'victim', culprits: ['s44'], order: ['s44', 's3'], confirmed: true },
    ]);
  });

  it('names three culprits that do harm only together', async () => {
    const fails = (page: Page) => ['a', 'b', 'c'].every(page.has);
    const sets = { 2: { sets: ['a'] }, 47: { sets: ['b'] }, 91: { sets: ['c'] } };
    const { verdictOf } = await new Simulation(100, { ...sets, 95: { fails } }).hunt();
    expect(verdictOf(95)).toMatchObject({ culprits: ['s2', 's47', 's91'], confirmed: true });
  });

  it('gives up on a spec that needs many, and says what it tried', async () => {
    const keys = Array.from({ length: 9 }, (_, index) => `k${index}`);
    const setters = Object.fromEntries(keys.map((key, index) => [index * 5, { sets: [key] }]));
    const suite = new Simulation(60, { ...setters, 55: { fails: (page) => keys.every(page.has) } });
    expect((await suite.hunt()).verdictOf(55)).toMatchObject({
      verdict: 'unexplained',
      reason: 'many-culprits',
      culprits: [],
      tried: ['alone', 'describe', 'rest', 'repeat'],
    });
  });

  it("tells a suite's beforeAll from a spec of a suite that has one", async () => {
    const { verdictOf } = await new Simulation(60, {
      12: { setsBeforeAll: 'a' },
      22: { setsBeforeAll: 'harmless', sets: ['b'] },
      45: failsWith('a'),
      55: failsWith('b'),
    }).hunt();
    expect(verdictOf(45).suite).toBe('describe 1');
    expect(verdictOf(55)).toMatchObject({ culprits: ['s22'] });
    expect(verdictOf(55).suite).toBeUndefined();
  });

  it.each([
    ['earlier in its describe', 31],
    ['later in its describe', 38],
    ['in an earlier file', 4],
    ['in a later file', 57],
  ])('names the spec that a brittle one needs, %s', async (_, setter) => {
    const suite = new Simulation(60, {
      35: { fails: (p) => !p.has('a') },
      [setter]: { sets: ['a'] },
    });
    const { verdictOf } = await suite.hunt({ orders: [{ seed: null, reversed: setter < 35 }] });
    expect(verdictOf(35)).toMatchObject({
      verdict: 'brittle',
      culprits: [id(setter)],
      confirmed: true,
    });
  });

  it('tells a broken spec from one that a file pollutes when it loads', async () => {
    const { verdictOf } = await new Simulation(80, {
      5: { fails: () => true },
      15: failsWith('a'),
      63: { setsOnLoad: 'a' },
    }).hunt();
    expect(verdictOf(5)).toMatchObject({ verdict: 'broken', confirmed: true });
    expect(verdictOf(15)).toMatchObject({
      verdict: 'unexplained',
      reason: 'load',
      files: ['6.ts'],
    });
  });

  it('runs a whole order for one spec in turn with the trials of others', async () => {
    const specs = { 3: { fails: () => true }, 8: { sets: ['a'] }, 15: failsWith('a') };
    const { verdicts } = await new Simulation(20, specs, 1).hunt();
    expect(verdicts.map(({ verdict }) => verdict)).toEqual(['broken', 'victim']);
  });

  it('measures the rate of a spec that fails in every third page', async () => {
    const suite = new Simulation(30, { 25: { fails: ({ number }) => number % 3 === 1 } });
    const { verdict, culprits, rate } = (await suite.hunt()).verdictOf(25);
    expect([verdict, culprits, rate?.runs]).toEqual(['nondeterministic', [], 12]);
    expect(rate?.failed).toBeGreaterThanOrEqual(3);
    expect(rate?.failed).toBeLessThanOrEqual(5);
  });

  it('does not take a spec that pollutes itself for a coin flip', async () => {
    const twin = { sets: ['a'], ...failsWith('a') };
    const { verdictOf } = await new Simulation(20, { 4: twin, 15: twin }).hunt();
    expect(verdictOf(15)).toMatchObject({ verdict: 'victim', culprits: ['s4'] });
  });

  it('explains aborts, and tries the specs behind them', async () => {
    const { verdictOf, runs } = await new Simulation(60, {
      5: { aborts: () => 'reload' },
      12: { sets: ['a'] },
      25: { aborts: (page) => page.has('a') && 'hang' },
      55: { fails: () => true },
    }).hunt();
    expect(runs.slice(0, 3).map(({ complete }) => complete)).toEqual([false, false, true]);
    expect(verdictOf(5)).toMatchObject({ verdict: 'broken', aborts: 'reload', confirmed: true });
    expect(verdictOf(25)).toMatchObject({ verdict: 'victim', aborts: 'hang', culprits: ['s12'] });
    expect(verdictOf(55).verdict).toBe('broken');
  });

  it('names the spec that keeps another from aborting the run', async () => {
    const specs = { 22: { sets: ['a'] }, 25: { aborts: (page) => !page.has('a') && 'reload' } };
    const suite = new Simulation(60, specs as Record<number, Behaviour>);
    const { verdictOf } = await suite.hunt({ orders: BOTH_WAYS });
    expect(verdictOf(25)).toMatchObject({
      verdict: 'brittle',
      aborts: 'reload',
      culprits: ['s22'],
    });
  });

  it('says so when a recorded failure does not come back', async () => {
    const recorded = new Simulation(9, { 7: { fails: () => true } }).run({ order: ['s2', 's7'] });
    const { verdicts } = await new Simulation(9, {}).hunt({ recorded: [recorded] });
    expect(verdicts).toMatchObject([
      { spec: 's7', verdict: 'unexplained', reason: 'not-reproduced' },
    ]);
  });
});

describe('proof', () => {
  it('picks the state that matters out of all that the culprit left', async () => {
    const { verdictOf, runs } = await new Simulation(30, {
      2: { sets: ['seen-a', 'seen-b', 'seen-c'] },
      25: failsWith('seen-b'),
      26: { fails: (page) => page.has('seen-a') || page.has('seen-c') },
    }).hunt();
    expect(verdictOf(25).proofs).toMatchObject([{ subject: 'seen-b', evidence: 'proven' }]);
    expect(verdictOf(26).proofs?.map(({ subject }) => subject)).toEqual(['seen-a', 'seen-c']);
    expect(runs[0].findings.map(({ evidence }) => evidence)).toEqual(Array(3).fill('proven'));
  });

  it('proves nothing when the finding is beside the point', async () => {
    const suite = new Simulation(30, { 2: { sets: ['seen', 'a'] }, 25: failsWith('a') });
    const { verdictOf, runs } = await suite.hunt();
    expect(verdictOf(25).culprits).toEqual(['s2']);
    expect(verdictOf(25).proofs).toBeUndefined();
    expect(runs[0].findings[0].evidence).toBe('reached');
  });
});

describe('stress', () => {
  it('names each condition that breaks a spec, and no other', async () => {
    const zones = ['tz=A', 'tz=C'];
    const suite = new Simulation(20, { 7: { fails: (page) => zones.includes(page.condition!) } });
    const stress = ['A', 'B', 'C'].map((value) => ({ kind: 'tz' as const, value }));
    const { verdicts } = await suite.hunt({ stress });
    expect(verdicts).toMatchObject([{ spec: 's7', verdict: 'nondeterministic', order: ['s7'] }]);
    expect(verdicts[0].stress).toEqual(
      zones.map((condition) => ({ condition, failed: 4, runs: 4 })),
    );
  });

  it('does not blame a condition for a spec that varies without it', async () => {
    const suite = new Simulation(20, { 7: { fails: ({ number }) => number % 2 === 0 } });
    const { verdictOf } = await suite.hunt({ stress: [{ kind: 'cpu', value: '4' }] });
    expect(verdictOf(7).verdict).toBe('nondeterministic');
    expect(verdictOf(7).stress).toBeUndefined();
  });
});

describe('cost', () => {
  const culprits = [0, 1, 700, 1499, 1500, 2047, 2989, 2990, 2998];
  const trialsToExplain = async (culprit: number, key: string) => {
    const suite = new Simulation(3000, { [culprit]: { sets: [key] }, 2999: failsWith(key) });
    const verdict = (await suite.hunt()).verdictOf(2999);
    expect(verdict).toMatchObject({ culprits: [id(culprit)], confirmed: true });
    expect(verdict.proofs !== undefined).toBe(key === 'seen');
    return suite.trials.length - 1;
  };

  it.each(culprits)(
    'is at most 5 trials among 3,000 specs when a detector saw spec %i',
    async (at) => {
      expect(await trialsToExplain(at, 'seen')).toBeLessThanOrEqual(5);
    },
  );

  it.each(culprits)('is at most 16 trials when none saw spec %i', async (at) => {
    expect(await trialsToExplain(at, 'hidden')).toBeLessThanOrEqual(16);
  });

  it('runs no spec after the culprit, and falls back on halves if the victim hides it', async () => {
    const quick = new Simulation(3000, { 700: { sets: ['a'] }, 2999: failsWith('a') });
    await quick.hunt();
    const ran = quick.trials.slice(1).map((trial) => quick.run(trial).results.length);
    expect(ran.reduce((sum, specs) => sum + specs)).toBeLessThan(1000);

    // Its first run caches a good value, so no later run in that page fails.
    const caches = {
      sets: ['cached'],
      fails: (page: Page) => page.has('a') && !page.has('cached'),
    };
    const { verdictOf } = await new Simulation(3000, { 700: { sets: ['a'] }, 2999: caches }).hunt();
    expect(verdictOf(2999)).toMatchObject({ culprits: ['s700'], confirmed: true });
    expect(verdictOf(2999).trials).toBeLessThanOrEqual(18);
  });

  it('goes up when undoing the finding does not help, or when the user asks', async () => {
    const specs = { 5: { sets: ['seen', 'a'] }, 2999: failsWith('a') };
    expect((await new Simulation(3000, specs).hunt()).verdictOf(2999).trials).toBe(15);
    expect((await new Simulation(3000, specs).hunt({ confirm: 30 })).verdictOf(2999).trials).toBe(
      35,
    );
  });

  it('is shared between victims of different describes', async () => {
    const pairs = Array.from({ length: 20 }, (_, n) => [
      [n * 50 + n, { sets: [`var${n}`] }],
      [n * 50 + 49, failsWith(`var${n}`)],
    ]);
    const suite = new Simulation(1000, Object.fromEntries(pairs.flat()), 50);
    const { verdicts } = await suite.hunt();
    expect(verdicts.map((each) => each.culprits)).toEqual(pairs.map(([[n]]) => [id(n as number)]));
    // Each needs four pages of its own: alone, after its culprit, and two for its proof.
    expect(suite.trials.length).toBeLessThanOrEqual(20 * 4 + 17);
    // The order that finds them, and the shared pages that confirm them all.
    expect(suite.trials.filter(({ withoutFiles }) => !withoutFiles)).toHaveLength(3);
  });
});

it('has confirmed the quick answers when it is stopped during a long search', async () => {
  const pairs = Array.from({ length: 20 }, (_, n) => [
    [50 + n, { sets: [`k${n}`] }],
    [70 + n, failsWith(`k${n}`)],
  ]);
  const specs = { 1: { sets: ['a'] }, 2: failsWith('a'), ...Object.fromEntries(pairs.flat()) };
  const suite = new Simulation(1000, specs, 50);
  suite.stopAfter = 30;
  const { verdictOf } = await suite.hunt();
  expect(verdictOf(2)).toMatchObject({ culprits: ['s1'], confirmed: true });
  expect(verdictOf(89).reason).toBe('stopped');
});

it('has a best answer so far wherever it is stopped', async () => {
  let shortest = Infinity;
  for (let stopAfter = 1; stopAfter < 7; stopAfter++) {
    const suite = new Simulation(400, { 395: failsWith('a'), 387: { sets: ['a'] } });
    suite.stopAfter = stopAfter;
    const { order = suite.declared.slice(0, 396), ...verdict } = (await suite.hunt()).verdictOf(
      395,
    );
    expect(verdict).toMatchObject({ verdict: 'unexplained', reason: 'stopped', confirmed: false });
    expect(suite.statusAfter(order)).toBe('failed');
    expect(order.length).toBeLessThanOrEqual(shortest);
    shortest = order.length;
  }
  expect(shortest).toBeLessThan(30);
});

it('gives a proof only with a confirmed answer, wherever it is stopped', async () => {
  const seen = new Set<string>();
  for (let stopAfter = 1; stopAfter < 25; stopAfter++) {
    const suite = new Simulation(30, { 2: { sets: ['seen'] }, 25: failsWith('seen') });
    suite.stopAfter = stopAfter;
    const { verdictOf, runs } = await suite.hunt();
    const { verdict, suspects, proofs } = verdictOf(25);
    seen.add(
      String([verdict, suspects, proofs?.length, runs[0].findings[0].evidence, suite.told.length]),
    );
  }
  expect([...seen]).toEqual([
    'unexplained,,,reached,0',
    'unexplained,s2,,reached,0',
    'victim,,1,proven,1',
  ]);
});

it('keeps the verdicts of many failures small when it is stopped', async () => {
  const victims = Array.from({ length: 50 }, (_, n) => [1000 + 20 * n, failsWith('a')]);
  const suite = new Simulation(2000, { 0: { sets: ['a'] }, ...Object.fromEntries(victims) });
  suite.stopAfter = 1;
  const { verdicts } = await suite.hunt();
  expect(verdicts).toHaveLength(50);
  expect(JSON.stringify(verdicts).length).toBeLessThan(50 * 200);
});

it('tells of a recorded failure whose spec is gone', async () => {
  const recorded = new Simulation(9, { 7: { fails: () => true } }).run({ order: ['s2', 's7'] });
  const { verdicts, missed } = await new Simulation(5, {}).hunt({ recorded: [recorded] });
  expect([verdicts, [...missed]]).toEqual([[], ['s7']]);
});

it('marks as proven the one of two stubs with one fingerprint that reached the victim', async () => {
  const suite = new Simulation(30, { 2: { sets: ['seen'] }, 25: failsWith('seen') });
  const run = suite.run.bind(suite);
  suite.run = (trial) => {
    const page = run(trial);
    const twins = page.findings.map((finding) => ({ ...finding, affects: [] }));
    return { ...page, findings: [...twins, ...page.findings] };
  };
  const { runs } = await suite.hunt();
  expect(runs[0].findings.map(({ evidence }) => evidence)).toEqual(['reached', 'proven']);
});

it('gives the same answers with two trials at a time', async () => {
  const specs = {
    2: { sets: ['var'] },
    15: failsWith('var'),
    25: failsWith('a'),
    44: { sets: ['a'] },
  };
  const suites = [1, 2].map((jobs) => Object.assign(new Simulation(50, specs), { jobs }));
  const [one, two] = await Promise.all(suites.map((suite) => suite.hunt({ orders: BOTH_WAYS })));
  const answers = one.verdicts.map(({ spec, culprits, proofs }) => ({ spec, culprits, proofs }));
  expect(two.verdicts).toMatchObject(answers);
  expect(two.runs.map(({ reversed }) => reversed)).toEqual([undefined, true]);
  expect(suites.map(({ mostAtOnce }) => mostAtOnce)).toEqual([1, 2]);
});

describe('earlier answers', () => {
  const newSuite = (culprit: number) =>
    new Simulation(3000, { [culprit]: { sets: ['var'] }, 2999: failsWith('var') });

  it('are kept if the sources are the same', async () => {
    const { verdicts: answers } = await newSuite(700).hunt();
    const suite = newSuite(700);
    expect((await suite.hunt({ answers })).verdicts).toEqual(answers);
    expect(suite.trials).toHaveLength(1);
  });

  it('are otherwise tried first, and not believed', async () => {
    const { verdicts: hints } = await newSuite(700).hunt();
    const [same, moved] = [await newSuite(700).hunt({ hints }), await newSuite(9).hunt({ hints })];
    expect(same.verdictOf(2999).trials).toBeLessThanOrEqual(hints[0].trials! / 2);
    expect(moved.verdictOf(2999).culprits).toEqual(['s9']);
  });
});
