import { beforeEach, describe, expect, it, vi } from 'vitest';
import {
  afterCall,
  listen,
  reportFaultsTo,
  watchCalls,
  type Watcher,
} from '../../../../src/page/core/wrap';

const onFault = vi.fn();
reportFaultsTo(onFault);
beforeEach(() => void onFault.mockClear());

const fault = new Error('a fault of the plugin');
const fail = (): never => {
  throw fault;
};

describe.each<[string, Watcher]>([
  ['before the call', fail],
  ['after the call', () => ({ returned: fail, threw: fail })],
  ['as it replaces the result', () => ({ replaceResult: fail, threw: fail })],
])('a watcher that throws %s', (_when, watcher) => {
  it('leaves one call with the same receiver, arguments and result', () => {
    const original = vi.fn().mockReturnValue('result');
    const owner = {
      save(this: unknown, ...args: unknown[]) {
        return original(this, ...args);
      },
    };
    watchCalls(owner, 'save', watcher);
    expect(owner.save.call(7, 'a', undefined)).toBe('result');
    expect(original.mock.calls).toEqual([[7, 'a', undefined]]);
    expect(onFault.mock.calls).toEqual([['save', fault]]);
  });

  it("leaves the function's own error", () => {
    const owner = { save: () => JSON.parse('{') };
    watchCalls(owner, 'save', watcher);
    expect(() => owner.save()).toThrow(SyntaxError);
    expect(onFault.mock.calls).toEqual([['save', fault]]);
  });
});

it('tells afterCall only of calls that returned', () => {
  const owner = { parse: JSON.parse };
  const listener = vi.fn();
  afterCall(owner, ['parse'], listener);
  expect(() => owner.parse('{')).toThrow(SyntaxError);
  expect(owner.parse('1')).toBe(1);
  expect(listener.mock.calls).toEqual([[['1'], owner, 1]]);
});

it('follows a later patch of an inherited method', () => {
  const prototype = { read: () => 'old' };
  const owner = Object.create(prototype);
  watchCalls(owner, 'read', () => undefined);
  prototype.read = () => 'new';
  expect(owner.read()).toBe('new');
});

it("keeps a listener's fault from the page", () => {
  const target = new EventTarget();
  listen(target, 'ping', fail);
  target.dispatchEvent(new Event('ping'));
  expect(onFault.mock.calls).toEqual([['ping listener', fault]]);
});
