import { Basket, type Order } from './basket';

describe('Basket, fixed', () => {
  let order: Order;

  beforeEach(() => {
    order = { lines: [{ product: 'Tea', quantity: 1 }] };
  });

  it('doubles the order', () => {
    const basket = new Basket(order);
    basket.double();
    expect(basket.itemCount).toBe(2);
  });

  it('has one item', () => {
    expect(new Basket(order).itemCount).toBe(1);
  });
});
