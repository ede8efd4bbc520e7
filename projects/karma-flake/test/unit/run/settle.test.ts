import { describe, expect, it } from 'vitest';
import type { Leak } from '../../../src/findings/leaks';
import { Suite } from '../../../src/hunt/suite';
import { settle, type RerunFindings } from '../../../src/run/settle';

const [CHANGED, CLEAN] = [2, 1];
const ORDER = ['culprit', ...Array.from({ length: 8 }, (_, at) => `witness${at}`)];
const suite = new Suite(ORDER.map((id, at) => ({ id, name: id, suites: [at] })));

const leakWith = (more: Partial<Leak>) =>
  ({ wording: { fingerprint: 'Stub.v' }, culprits: ['culprit'], reached: [], ...more }) as Leak;

/** A change that these specs started with in the run. */
const met = (...specs: string[]) =>
  leakWith({
    reached: specs,
    doubt: {
      key: '.v',
      value: CHANGED,
      witnesses: specs.map((spec) => ({ spec, path: 'Stub', start: CHANGED })),
    },
  });

/** A change that came after its only witness. */
const unmet = () =>
  leakWith({
    doubt: {
      key: '.v',
      value: CHANGED,
      witnesses: [{ spec: 'witness0', path: 'Stub' }],
    },
  });

interface Pages {
  /** What a witness starts with. Undefined if its body never starts. */
  start?: (spec: string) => number | undefined;
  failing?: string[];
  /** This spec ends the page. */
  breaking?: string;
  isRefused?: boolean;
}

function settled(leaks: Leak[], { start, failing = [], breaking = '', isRefused }: Pages) {
  const found = { leaks, unseenHooks: [], answers: [] };
  return settle(found, ORDER, suite, async (order, questions = []) => {
    if (isRefused) return undefined;
    const isDone = !order.includes(breaking);
    const ended = isDone ? order : order.slice(0, order.indexOf(breaking));
    return {
      leaks: [],
      unseenHooks: [],
      answers: questions.flatMap((question) => {
        const value = ended.includes(question.spec) ? start?.(question.spec) : undefined;
        return value === undefined ? [] : { ...question, start: value, isDisturbed: false };
      }),
      isDone,
      ranWell: new Set(ended.filter((spec) => !failing.includes(spec))),
      wentWrong: new Set([...failing, breaking]),
    } satisfies RerunFindings;
  });
}

const inDoubt = [{ doubt: expect.anything() }];

describe('a change that a spec started with', () => {
  it('is a leak if that spec starts otherwise alone', async () => {
    expect(await settled([met('witness0')], { start: () => CLEAN })).toMatchObject([
      { doubt: undefined, reached: ['witness0'] },
    ]);
  });

  it('is dropped if that spec starts with the same value alone', async () => {
    expect(await settled([met('witness0')], { start: () => CHANGED })).toEqual([]);
  });

  it.each<[string, Pages]>([
    ['fails before its body', { failing: ['witness0'] }],
    ['passes without meeting the stub', {}],
    ['ends the page', { breaking: 'witness0' }],
    ['is refused a page', { isRefused: true }],
  ])('stays in doubt if that spec %s', async (_, pages) => {
    expect(await settled([met('witness0')], pages)).toMatchObject([
      { doubt: expect.anything(), reached: ['witness0'] },
    ]);
  });

  it('stays in doubt if one of two witnesses is unaffected and the other fails', async () => {
    const start = (spec: string) => (spec === 'witness0' ? CHANGED : undefined);
    expect(
      await settled([met('witness0', 'witness1')], { start, failing: ['witness1'] }),
    ).toMatchObject([{ doubt: expect.anything(), reached: ['witness1'] }]);
  });

  it('is tried until it is decided, however many trials that takes', async () => {
    expect(await settled([met(...ORDER.slice(1))], { start: () => CHANGED })).toEqual([]);
  });

  it("is decided although another doubt's witness ends their page", async () => {
    const leaks = [met('witness0'), met('witness1')];
    expect(await settled(leaks, { start: () => CHANGED, breaking: 'witness1' })).toMatchObject([
      { reached: ['witness1'] },
    ]);
  });
});

describe('a change that no spec started with', () => {
  it('is dropped if the witness does not get it from the culprit', async () => {
    expect(await settled([unmet()], { start: () => CLEAN })).toEqual([]);
  });

  it.each<[string, Pages]>([
    ['the culprit fails', { start: () => CLEAN, failing: ['culprit'] }],
    ['the culprit ends the page', { breaking: 'culprit' }],
    ['the witness fails before its body', { failing: ['witness0'] }],
    ['the witness ends the page', { breaking: 'witness0' }],
  ])('stays in doubt if %s', async (_, pages) => {
    expect(await settled([unmet()], pages)).toMatchObject(inDoubt);
  });
});

describe('a change whose culprit is not known', () => {
  const unowned = () => [leakWith({ suspects: ['witness0'] })];

  it('is dropped if its suspects run well without making it', async () => {
    expect(await settled(unowned(), {})).toEqual([]);
  });

  it.each<[string, Pages]>([
    ['fails', { failing: ['witness0'] }],
    ['ends the page', { breaking: 'witness0' }],
    ['is refused a page', { isRefused: true }],
  ])('is kept if a suspect %s', async (_, pages) => {
    expect(await settled(unowned(), pages)).toEqual(unowned());
  });
});
