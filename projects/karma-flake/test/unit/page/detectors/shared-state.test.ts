import fc from 'fast-check';
import { difference } from 'lodash';
import { expect, it } from 'vitest';
import type { Leak } from '../../../../src/findings/leaks';
import { sourceOf, suitePlan, type SuitePlan } from '../../../support/generated-suites';
import { SimulatedSuite } from '../../../support/simulated-page';

// For a longer search, which prints its counts:
// SUITES=20000 SEED=2 npx vitest run shared-state --testTimeout 0
const options = {
  seed: Number(process.env['SEED'] ?? 1),
  numRuns: Number(process.env['SUITES'] ?? 1000),
};
const ranks = fc.array(fc.nat(), { minLength: 6, maxLength: 6 });

function orderOf({ ids, suite }: SimulatedSuite, ranks: number[]) {
  const rankOf = (id: string) => ranks[ids.indexOf(id)]!;
  return suite.keepTogether(ids.toSorted((a, b) => rankOf(a) - rankOf(b)));
}

it('blames no spec that does not leak, and finds most leaky suites, at either depth', async () => {
  const counts = { suites: 0, leaky: 0, light: 0, lightOrInDoubt: 0, deep: 0, trials: 0 };
  const wronglyBlamed: object[] = [];
  const count = async (plan: SuitePlan, ranks: number[]) => {
    const source = sourceOf(plan, 'suite');
    const suite = new SimulatedSuite(source);
    const culprits = suite.culprits();
    const { light, deep, trials } = await suite.leaksIn(orderOf(suite, ranks));
    const blamedIn = (leaks: Leak[]) => leaks.map(({ culprits }) => suite.nameOf(culprits[0]!));
    const blamed = {
      light: blamedIn(light.filter(({ doubt }) => !doubt)),
      // These are the leaks that fail a run in `fail` mode.
      deep: blamedIn(deep.filter(({ doubt, reached }) => !doubt || reached.length > 0)),
    };
    for (const [depth, names] of Object.entries(blamed)) {
      const innocent = difference(names, culprits);
      if (innocent.length > 0) wronglyBlamed.push({ depth, innocent, source, ranks });
    }
    counts.suites++;
    counts.trials += trials;
    if (culprits.length > 0) counts.leaky++;
    if (blamed.light.length > 0) counts.light++;
    if (blamedIn(light).some((name) => culprits.includes(name))) counts.lightOrInDoubt++;
    if (blamed.deep.length > 0) counts.deep++;
  };
  await fc.assert(fc.asyncProperty(suitePlan, ranks, count), options);
  if (process.env['SUITES']) console.log({ ...counts, wronglyBlamed: wronglyBlamed.length });
  expect(wronglyBlamed).toEqual([]);
  expect(Math.min(counts.leaky, counts.suites - counts.leaky)).toBeGreaterThan(counts.suites / 3);
  expect(counts.deep / counts.leaky).toBeGreaterThan(0.92);
  expect(counts.lightOrInDoubt / counts.leaky).toBeGreaterThan(0.8);
  expect(counts.light / counts.leaky).toBeGreaterThan(0.25);
});

it("is sure without a trial of a body's change that the next spec starts with", async () => {
  const findsTheLeak = async (plan: SuitePlan) => {
    const groups = plan.groups.map((group, at) => ({
      ...group,
      specs: 2,
      changedIn: at === 0 ? ('body' as const) : ('nowhere' as const),
      putBackIn: 'nowhere' as const,
    }));
    const source = sourceOf({ ...plan, putBackIn: 'nowhere', groups }, 'suite');
    const suite = new SimulatedSuite(source);
    const { light } = await suite.leaksIn(suite.ids);
    const [culprit, next] = suite.ids;
    expect(light.length, source).toBeGreaterThan(0);
    for (const leak of light) {
      expect(leak, source).toMatchObject({ culprits: [culprit], doubt: undefined });
      expect(leak.reached, source).toContain(next);
    }
  };
  const numRuns = options.numRuns / 5;
  await fc.assert(fc.asyncProperty(suitePlan, findsTheLeak), { ...options, numRuns });
});

it("finds a body's or a beforeAll's leak in every order, as its owner's", async () => {
  let leaky = 0;
  const findsTheLeak = async (given: SuitePlan, ranks: number[], isHook: boolean) => {
    const groups = given.groups.map((group, at) => ({
      ...group,
      changedIn:
        at > 0 ? ('nowhere' as const) : isHook ? ('beforeAll' as const) : ('body' as const),
      putBackIn: 'nowhere' as const,
    }));
    const source = sourceOf({ ...given, putBackIn: 'nowhere', groups }, 'suite');
    const suite = new SimulatedSuite(source);
    const findings = await suite.findingsIn(orderOf(suite, ranks));
    expect(findings, source).toMatchObject([{ suite: isHook ? 'suite g0' : undefined }]);
    if (!isHook) expect(findings[0]!.specs.map((id) => suite.nameOf(id))).toEqual(['suite g0 s0']);
    leaky++;
  };
  const numRuns = options.numRuns / 2;
  await fc.assert(fc.asyncProperty(suitePlan, ranks, fc.boolean(), findsTheLeak), {
    ...options,
    numRuns,
  });
  expect(leaky).toBe(numRuns);
});

it.each([
  [
    "another suite's beforeAll runs before the stub is first read",
    `const stub = { v: 1 };
    beforeEach(() => provide(stub));
    describe('a', () => {
      beforeAll(() => {});
      afterAll(() => { stub.v = 3; });
      it('reads', () => start(stub));
    });
    describe('b', () => {
      it('resets', () => { start(stub); stub.v = 1; });
      it('reads', () => start(stub));
    });
    describe('c', () => {
      beforeAll(() => { stub.v = 2; });
      it('resets', () => { start(stub); stub.v = 1; });
      it('reads', () => start(stub));
    });`,
  ],
  [
    'a hook resets a new spy, and then calls it as often as the hook before did',
    `const stub = { v: jasmine.createSpy() };
    beforeEach(() => provide(stub));
    describe('a', () => {
      beforeAll(() => { stub.v = jasmine.createSpy().and.returnValue(2); });
      it('renews', () => { start(stub); stub.v = jasmine.createSpy(); });
      it('reads', () => start(stub));
    });
    describe('b', () => {
      beforeAll(() => { stub.v = jasmine.createSpy(); });
      afterAll(() => { stub.v(); });
      it('reads', () => start(stub));
    });
    describe('c', () => {
      beforeEach(() => { stub.v.calls.reset(); stub.v(); });
      it('reads', () => start(stub));
    });`,
  ],
  [
    "another suite's beforeEach replaces the value before the stub is first read",
    `const stub = { v: new Set() };
    describe('a', () => {
      beforeAll(() => { stub.v.add(1); });
      beforeEach(() => provide(stub));
      it('reads', () => start(stub));
    });
    describe('b', () => {
      beforeEach(() => provide(stub));
      afterAll(() => { stub.v.add(1); });
      it('reads', () => start(stub));
    });
    describe('c', () => {
      beforeEach(() => { stub.v = new Set([2]); provide(stub); });
      it('reads', () => start(stub));
    });`,
  ],
  [
    'later hooks write to the subject that a beforeEach made and its afterAll changed',
    `const stub = { v: new BehaviorSubject('a') };
    describe('a', () => {
      beforeEach(() => { provide(stub); stub.v = new BehaviorSubject('a'); });
      afterAll(() => { stub.v.next('b'); });
      it('reads', () => start(stub));
      it('reads again', () => start(stub));
    });
    describe('b', () => {
      beforeEach(() => { provide(stub); stub.v.next('a'); });
      it('reads', () => start(stub));
    });
    describe('c', () => {
      beforeEach(() => { provide(stub); stub.v.next('b'); });
      it('reads', () => start(stub));
    });`,
  ],
])('blames only culprits when %s', async (_, body) => {
  const suite = new SimulatedSuite(`describe('suite', () => { ${body} });`);
  const findings = await suite.findingsIn(suite.ids);
  const blamed = findings.flatMap(({ specs }) => specs.map((id) => suite.nameOf(id)));
  expect(suite.culprits()).toEqual(expect.arrayContaining(blamed));
});
