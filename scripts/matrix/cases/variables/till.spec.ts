// Each victim fails after the spec above it. Its title ends in the variable that a proof must name.
import { nextReceipt, Till } from './till';

describe('a variable of a describe', () => {
  let discount = 0;
  it('grants a discount', () => expect((discount = 10)).toBe(10));
  it('victim: needs discount', () => expect(discount).toBe(0));
});

describe('a variable that a module keeps to itself', () => {
  it('prints a receipt', () => expect(nextReceipt()).toBeGreaterThan(0));
  it('victim: needs receipts', () => expect(nextReceipt()).toBe(1));
});

describe('a private field', () => {
  const till = new Till();
  it('takes a coin', () => expect(till.insertCoin()).toBeGreaterThan(0));
  it('victim: needs #coins', () => expect(till.insertCoin()).toBe(1));
});
