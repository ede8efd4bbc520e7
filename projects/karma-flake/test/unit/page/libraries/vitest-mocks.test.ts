import { expect, it, vi } from 'vitest';
import { implementationsOf, vitestMocks } from '../../../../src/page/libraries/vitest-mocks';

it('tells a mock from a function that only has a "mock"', () => {
  expect(vitestMocks.has(vi.fn())).toBe(true);
  expect(vitestMocks.has(Object.assign(() => 0, { mock: {} }))).toBe(false);
});

it('puts back the calls with their results, even after a mockClear()', () => {
  const double = vi.fn((n: number) => n * 2);
  double(1);
  const before = [...vitestMocks.callsOf(double as never)];
  double.mockClear();
  double(5);
  vitestMocks.setCalls(double as never, before);
  expect(double).toHaveBeenCalledExactlyOnceWith(1);
  expect(double).toHaveLastReturnedWith(2);
});

it('puts back an implementation with those that were to run once, and reading uses none up', () => {
  const next = vi
    .fn(() => 'lasting')
    .mockReturnValueOnce('first')
    .mockReturnValueOnce('second');
  const plan = vitestMocks.planOf(next as never);
  expect(vitestMocks.planOf(next as never)).toBe(plan);
  expect(next()).toBe('first');
  next.mockReset().mockReturnValue('other').mockReturnValueOnce('once');
  vitestMocks.setPlan(next as never, plan);
  expect([next(), next(), next()]).toEqual(['first', 'second', 'lasting']);
});

it('runs and records nothing while it reads what is to run once', () => {
  const ran: string[] = [];
  const warn = vi.spyOn(console, 'warn');
  const next = vi
    .fn()
    .mockImplementationOnce(() => ran.push('arrow'))
    .mockImplementationOnce(function () {
      ran.push('function');
    });
  expect(implementationsOf(next as never)).toMatchObject({
    lasting: undefined,
    once: { length: 2 },
  });
  expect([ran, next.mock.calls, next.mock.results, warn.mock.calls]).toEqual([[], [], [], []]);
  warn.mockRestore();
  for (let i = 0; i < 3; i++) next();
  expect(ran).toEqual(['arrow', 'function']);
});

it('lets a spy call its original again', () => {
  const clock = { now: () => 1 };
  const spy = vi.spyOn(clock, 'now');
  const plan = vitestMocks.planOf(spy as never);
  spy.mockReturnValue(2);
  expect(vitestMocks.planOf(spy as never)).not.toBe(plan);
  vitestMocks.setPlan(spy as never, plan);
  expect(clock.now()).toBe(1);
});
