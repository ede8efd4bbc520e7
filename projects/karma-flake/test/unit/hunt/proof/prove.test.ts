import fc from 'fast-check';
import { range } from 'lodash';
import { expect, it } from 'vitest';
import { Simulation, type Behaviour, type Page } from '../simulation';

async function proofsOf(sets: string[], fails: (page: Page) => boolean, reversed = false) {
  const suite = new Simulation(20, { 2: { sets }, 5: { fails } });
  const verdict = (await suite.hunt({ orders: [{ seed: null, reversed }] })).verdictOf(5);
  return { ...verdict, suite, subjects: verdict.proofs?.map(({ subject }) => subject).sort() };
}

const KEYS = ['varA.x', 'varA.y', 'varA.z', 'varB', 'varC.x', 'varC.y', 'seenD', 'seenE', 'libF'];
const causes = fc.subarray(KEYS, { minLength: 1, maxLength: 3 });

it('names exactly the state that breaks a victim, whatever else its culprit leaves', async () => {
  const property = fc.asyncProperty(fc.shuffledSubarray(KEYS), causes, async (others, cause) => {
    const { subjects } = await proofsOf([...others, ...cause], (page) => cause.some(page.has));
    expect(subjects).toEqual(cause.toSorted());
  });
  await fc.assert(property, { seed: 1 });
});

it('names exactly the state that a brittle spec needs', async () => {
  const visible = KEYS.filter((key) => key !== 'libF');
  const needs = fc.subarray(visible, { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(fc.shuffledSubarray(KEYS), needs, async (others, needed) => {
    const found = await proofsOf([...others, ...needed], (page) => !needed.every(page.has), true);
    expect([found.verdict, found.subjects]).toEqual(['brittle', needed.toSorted()]);
  });
  await fc.assert(property, { seed: 1 });
});

it("looks at the libraries' variables only if the project's explain nothing", async () => {
  const reaches = async (key: string) => {
    const { suite } = await proofsOf(['varA', 'libB'], (page) => page.has(key));
    return [...new Set(suite.trials.flatMap(({ examine }) => examine?.reach ?? []))];
  };
  expect(await reaches('varA')).toEqual(['project']);
  expect(await reaches('libB')).toEqual(['project', 'libraries']);
});

it('names a variable as a whole when many of its changes are needed', async () => {
  const keys = range(6).map((index) => `varA.${index}`);
  const { proofs } = await proofsOf(keys, (page) => keys.some(page.has));
  expect(proofs).toMatchObject([
    { message: expect.stringContaining('in 6 places'), count: 6, parts: { length: 5 } },
  ]);
});

it('proves nothing when no variable is to blame', async () => {
  const { culprits, proofs } = await proofsOf(['varA', 'hidden'], (page) => page.has('hidden'));
  expect([culprits, proofs]).toEqual([['s2'], undefined]);
});

it('takes no pass that instrumenting alone brings about for a proof', async () => {
  const fails = (key: string) => (page: Page) => page.has(key) && !page.isInstrumented;
  const unseen = await proofsOf(['varA'], fails('varA'));
  expect([unseen.proofs, unseen.note]).toEqual([
    undefined,
    expect.stringContaining('instrumented'),
  ]);
  expect((await proofsOf(['varA', 'seenB'], fails('seenB'))).subjects).toEqual(['seenB']);
});

it('proves the victims of one culprit in the same pages', async () => {
  const victim: Behaviour = { fails: (page) => page.has('varA') };
  const suite = new Simulation(10, { 1: { sets: ['varA'] }, 4: victim, 5: victim, 6: victim });
  const { verdicts } = await suite.hunt();
  expect(verdicts.map(({ proofs }) => proofs?.[0].subject)).toEqual(['varA', 'varA', 'varA']);
  expect(suite.trials.filter(({ examine }) => examine)).toHaveLength(2);
});

it.each([
  ['right', ['varA.z'], 2],
  ['wrong', ['varA.x'], 8],
  ['too large', ['varA.x', 'varA.z'], 4],
])(
  'checks the answer of a search within a page that is %s in fresh pages',
  async (_, ids, pages) => {
    const fails = (page: Page) => page.has('varA.z');
    const suite = new Simulation(9, { 2: { sets: ['varA.x', 'varA.y', 'varA.z'] }, 5: { fails } });
    suite.foundInPage = [{ group: 'varA as a whole', ids, count: ids.length }];
    expect((await suite.hunt()).verdictOf(5).proofs).toMatchObject([{ subject: 'varA.z' }]);
    expect(suite.trials.filter(({ examine }) => examine).length).toBeLessThanOrEqual(pages);
  },
);
