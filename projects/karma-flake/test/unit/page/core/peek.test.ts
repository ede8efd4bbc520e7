import { expect, it, vi } from 'vitest';
import { isInstance, peek, textOf } from '../../../../src/page/core/peek';

it("reads own and inherited values, and the platform's own getters", () => {
  expect(peek(Object.create({ once: true }), 'once')).toBe(true);
  expect(peek(new Set([1]), 'size')).toBe(1);
  expect(peek(Object.create(Set.prototype), 'size')).toBeUndefined();
  expect(peek(null, 'once')).toBeUndefined();
});

it("calls no getter of the project's, bound or not, and no toString", () => {
  const code = vi.fn();
  const object = Object.defineProperties(
    { toString: code },
    { plain: { get: code }, bound: { get: code.bind(null) } },
  );
  expect(['plain', 'bound'].map((key) => peek(object, key, 'hidden'))).toEqual([
    'hidden',
    'hidden',
  ]);
  expect(textOf(object)).toBeUndefined();
  expect(code).not.toHaveBeenCalled();
});

it('gives the text of a primitive or a URL', () => {
  expect([undefined, 1n, new URL('about:blank')].map(textOf)).toEqual([
    'undefined',
    '1',
    'about:blank',
  ]);
});

it('tells an instance of a subclass from a prototype and a primitive', () => {
  const values = [new RangeError(), Error.prototype, 'text'];
  expect(values.map((value) => isInstance(value, Error))).toEqual([true, false, false]);
});
