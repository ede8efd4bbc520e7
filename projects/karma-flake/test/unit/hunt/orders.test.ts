import { expect, it } from 'vitest';
import { planOrders } from '../../../src/hunt/orders';

it('plans each order with its reverse', () => {
  expect(planOrders(4, [{ seed: '04' }], () => 'new')).toEqual([
    { seed: '04' },
    { seed: '04', reversed: true },
    { seed: 'new' },
    { seed: 'new', reversed: true },
  ]);
});
