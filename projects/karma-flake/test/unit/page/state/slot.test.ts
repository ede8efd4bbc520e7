import { describe, expect, it } from 'vitest';
import { Owner, type StepPhase } from '../../../../src/page/core/owner';
import { Slot, type Write } from '../../../../src/page/state/slot';

const root = new Owner(-1, undefined, false);
const suite = (parent = root) => Object.assign(new Owner(0, parent, false), { hasSetUp: true });
const spec = (parent: Owner) => new Owner(0, parent, true);

function setUp() {
  const outer = suite();
  const [left, right] = [suite(outer), suite(outer)];
  const slot = new Slot('first', outer);
  const write = (
    value: string,
    owner: Owner,
    phase: StepPhase = 'body',
    more: Partial<Write> & { hook?: Owner } = {},
  ) => {
    const { hook, ...rest } = more;
    const seen = { kind: 'mutation' as const, subject: 'stub.v' };
    const given = { value, seen, extendsOldValue: false, isSideEffect: false, ...rest };
    slot.record(given, { owner, phase, hook }, slot.state);
    return slot.state.change!;
  };
  return { outer, left, right, slot, write };
}

describe("a body's change", () => {
  it('reaches the next spec, and is sure once a spec with the same hooks has it', () => {
    const { left, right, slot, write } = setUp();
    const change = write('changed', spec(left));
    expect(slot.meet(spec(right))).toBe(change);
    expect(slot.isSureLeak(change)).toBe(false);
    slot.meet(spec(left));
    expect(slot.isSureLeak(change)).toBe(true);
  });

  it('is gone once any spec writes the first value', () => {
    const { left, slot, write } = setUp();
    write('changed', spec(left));
    expect(write('first', spec(left))).toBeUndefined();
    expect(slot.meet(spec(left))).toBeUndefined();
  });

  it.each([
    ['setUp', 'right', [true, false]],
    ['beforeAll', 'right', [true, false]],
    ['afterAll', 'left', [true, false]],
    ['setUp', 'outer', [false, false]],
    ['beforeAll', 'outer', [true, true]],
  ] as const)('past a %s hook of the %s suite might reach %j', (phase, name, expected) => {
    const all = setUp();
    const { left, right, slot, write } = all;
    const change = write('changed', spec(left));
    write('first', phase === 'setUp' ? spec(right) : all[name], phase, { hook: all[name] });
    expect([spec(left), spec(right)].map((each) => slot.mightReach(change, each))).toEqual(
      expected,
    );
  });
});

describe("a beforeEach's change", () => {
  it('is no leak for its own specs, and is one for others', () => {
    const { left, right, slot, write } = setUp();
    const change = write('set', spec(left), 'setUp', { hook: left });
    expect([slot.meet(spec(left)), slot.meet(spec(right))]).toEqual([undefined, change]);
  });

  it('is a leak for its own specs too if it piles up', () => {
    const { left, slot, write } = setUp();
    const change = write('1', spec(left), 'setUp', { hook: left, step: 1 });
    const next = spec(left);
    write('2', next, 'setUp', { hook: left, step: 1 });
    expect(slot.meet(next)).toBe(change);
    expect(slot.isSureLeak(change)).toBe(true);
  });
});

it('expects what a beforeAll wrote inside its suite, and the first value outside', () => {
  const { left, right, slot, write } = setUp();
  const bySuite = write('set', left, 'beforeAll', { hook: left });
  const bySpec = write('first', spec(left));
  expect([slot.meet(spec(left)), slot.meet(spec(right))]).toEqual([bySpec, undefined]);
  expect(write('set', spec(left))).toBe(bySuite);
});
