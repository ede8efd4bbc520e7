import { Basket } from './basket';

describe('Basket', () => {
  const order = { lines: [{ product: 'Tea', quantity: 1 }] };

  it('doubles the order', () => {
    const basket = new Basket(order);
    // Changes the one order that both specs use.
    basket.double();
    expect(basket.itemCount).toBe(2);
  });

  it('has one item', () => {
    expect(new Basket(order).itemCount).toBe(1);
  });
});
