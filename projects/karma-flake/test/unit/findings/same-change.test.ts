import { expect, it } from 'vitest';
import { changeBehind, isSameChange } from '../../../src/findings/same-change';
import type { StateChange } from '../../../src/model/variables';
import { aFinding } from '../../support/reports';

const seen = (subject: string, to = '1') =>
  aFinding({ kind: 'mutation', subject, change: { from: '0', to } });

it.each([
  ['CART.size', 'cart.size', '1', true],
  ['CART.size', 'shop.cart.size', '1', true],
  ['SHOP.cart.size', 'cart.size', '1', true],
  ['CART.items', 'list', '[1]', true],
  ['CART.size', 'size', '1', false],
  ['CART.size', 'cart.price', '1', false],
])('takes %s and %s, changed to %s, for one change: %s', (token, variable, to, expected) => {
  expect(isSameChange(seen(token, to), seen(variable, to))).toBe(expected);
});

it('tells apart other values, and findings that are about no object', () => {
  expect(isSameChange(seen('CART.size'), seen('cart.size', '2'))).toBe(false);
  expect(isSameChange({ ...seen('CART.size'), kind: 'storage' }, seen('cart.size'))).toBe(false);
});

it('picks the change whose path is most like that of the finding', () => {
  const changes = ['box.size', 'shop.cart.size', 'cart.price'].map(
    (id) => ({ id, finding: seen(id) }) as unknown as StateChange,
  );
  expect(changeBehind(seen('SHOP.cart.size'), changes)?.id).toBe('shop.cart.size');
  expect(changeBehind(seen('SHOP.cart.owner'), changes)).toBeUndefined();
});
