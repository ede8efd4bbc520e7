import { expect, it } from 'vitest';
import { Doubts } from '../../../src/fix/doubts';
import { emptyAudit } from '../../../src/model/audit';

const edit = { source: { file: 'a.spec.ts' }, names: ['send'] };
const doubts = new Doubts(
  [edit] as never,
  { s: { name: 'counts', file: 'a.spec.ts' } } as never,
  { locate: () => undefined, read: () => undefined } as never,
);
const assertion = (more = {}) => ({
  spec: 's',
  at: { file: 'a.spec.ts', line: 3 },
  passed: true,
  value: '1',
  isInAfterAll: false,
  ...more,
});
const outcome = (assertions: object[], { cutOff = [] as string[], passed = ['s'] } = {}) =>
  ({
    passed,
    failed: [],
    silent: [],
    asserting: [],
    audit: { ...emptyAudit(), assertions, cutOff },
  }) as never;
const reasons = (before: never, after: never) =>
  doubts.inOrder(before, after, 'a.spec.ts').map(({ reason }) => reason);

it('doubts an expectation that runs less often, and none that runs more often', () => {
  const [once, twice] = [outcome([assertion()]), outcome([assertion(), assertion()])];
  expect(reasons(twice, once)).toEqual([
    '"counts" runs the expectation at a.spec.ts:3 1 time with it, and 2 times without',
  ]);
  expect(reasons(once, twice)).toEqual([]);
});

it('does not compare a spec that failed without the edit', () => {
  expect(
    reasons(outcome([assertion(), assertion()], { passed: [] }), outcome([assertion()])),
  ).toEqual([]);
});

it('doubts another value in an afterAll, but not in a spec', () => {
  const inHook = { spec: undefined, isInAfterAll: true };
  expect(
    reasons(outcome([assertion(inHook)]), outcome([assertion({ ...inHook, value: '0' })])),
  ).toEqual([expect.stringContaining('no longer sees what all its specs have done')]);
  expect(reasons(outcome([assertion()]), outcome([assertion({ value: '0' })]))).toEqual([]);
});

it('doubts an accidental error only if the edit has brought it', () => {
  const byAccident = outcome([assertion({ accident: 'TypeError' })]);
  expect(reasons(outcome([assertion()]), byAccident)).toEqual([
    expect.stringContaining('TypeError'),
  ]);
  expect(reasons(byAccident, byAccident)).toEqual([]);
});

it('doubts a renewed variable that the app is cut off from only if this edit renews it', () => {
  expect(reasons(outcome([]), outcome([], { cutOff: ['send', 'other'] }))).toEqual([
    'each spec gets a new `send`, while the app goes on using an earlier one',
  ]);
});
