import { Basket } from './basket';

describe('Basket', () => {
  const order = { lines: [{ product: 'Tea', quantity: 1 }] };

  it('doubles the order', () => {
    const before = new Basket(order).itemCount;
    new Basket(order).double();
    expect(new Basket(order).itemCount).toBe(2 * before);
  });

  // Each of these happens to leave one item, so few orders show the victim.
  for (const product of ['Coffee', 'Cocoa', 'Milk', 'Juice', 'Water', 'Cider', 'Soda', 'Mate']) {
    it(`counts one ${product}`, () => {
      order.lines = [{ product, quantity: 1 }];
      expect(new Basket(order).itemCount).toBe(1);
    });
  }

  it('has one item', () => {
    expect(new Basket(order).itemCount).toBe(1);
  });
});
