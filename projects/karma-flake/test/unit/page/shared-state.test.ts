import fc from 'fast-check';
import { expect, it } from 'vitest';
import { sourceOf, suitePlan, type SuitePlan } from '../../support/generated-suites';
import { SimulatedSuite } from '../../support/simulated-page';

// For a longer search: SUITES=20000 SEED=2 npx vitest run shared-state --testTimeout 0
const options = {
  seed: Number(process.env['SEED'] ?? 1),
  numRuns: Number(process.env['SUITES'] ?? 1000),
};
const ranks = fc.array(fc.nat(), { minLength: 6, maxLength: 6 });

function orderOf({ ids, suite }: SimulatedSuite, ranks: number[]) {
  const rankOf = (id: string) => ranks[ids.indexOf(id)]!;
  return suite.keepTogether(ids.toSorted((a, b) => rankOf(a) - rankOf(b)));
}

it('gives a tidy suite no finding, and blames no spec that does not leak', async () => {
  const seen = { tidy: 0, withFindings: 0 };
  const blamesOnlyCulprits = async (plan: SuitePlan, ranks: number[]) => {
    const source = sourceOf(plan, 'suite');
    const suite = new SimulatedSuite(source);
    const culprits = await suite.culprits();
    const findings = await suite.findingsIn(orderOf(suite, ranks));
    const blamed = findings.flatMap(({ specs }) => specs.map((id) => suite.nameOf(id)));
    expect(culprits, source).toEqual(expect.arrayContaining(blamed));
    if (culprits.length === 0) seen.tidy++;
    if (findings.length > 0) seen.withFindings++;
  };
  await fc.assert(fc.asyncProperty(suitePlan, ranks, blamesOnlyCulprits), options);
  expect(Math.min(seen.tidy, seen.withFindings)).toBeGreaterThan(options.numRuns / 5);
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
])('blames only culprits when %s', async (_, body) => {
  const suite = new SimulatedSuite(
    `describe('suite', () => { beforeEach(() => provide(stub)); ${body} });`,
  );
  const findings = await suite.findingsIn(suite.ids);
  const blamed = findings.flatMap(({ specs }) => specs.map((id) => suite.nameOf(id)));
  expect(await suite.culprits()).toEqual(expect.arrayContaining(blamed));
});
