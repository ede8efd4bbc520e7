import { expect, it, vi } from 'vitest';
import { Owner } from '../../../../src/page/core/owner';
import { Walker } from '../../../../src/page/state/walk';

function watch(count: number) {
  const value = Object.fromEntries(Array.from({ length: count }, (_, at) => [`key${at}`, at]));
  const onTooLarge = vi.fn();
  const walker = new Walker(2000, onTooLarge);
  const roots = [{ label: 'Stock', value, isStub: true }];
  const hasChanged = () => Boolean(walker.walk(roots, new Owner(0, undefined, false))[0]!.before);
  hasChanged();
  return { value, onTooLarge, hasChanged };
}

it('reads all of an object with 100,000 keys', () => {
  const { value, onTooLarge, hasChanged } = watch(100_000);
  value['key99999'] = 0;
  expect(hasChanged()).toBe(true);
  expect(onTooLarge).not.toHaveBeenCalled();
});

it('reads only the first keys of a larger one, and says so', () => {
  const { value, onTooLarge, hasChanged } = watch(100_001);
  expect(onTooLarge).toHaveBeenCalledOnce();
  value['key100000'] = 0;
  expect(hasChanged()).toBe(false);
  value['key7'] = 0;
  expect(hasChanged()).toBe(true);
});

it('reads all of it again once it has shrunk', () => {
  const { value, hasChanged } = watch(100_001);
  for (const key in value) Reflect.deleteProperty(value, key);
  expect(hasChanged()).toBe(true);
  value['added'] = 1;
  expect(hasChanged()).toBe(true);
});
