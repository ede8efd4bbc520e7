/** A memoized selector. What `overrideSelector` set lives in its closure until `clearResult()`. */
export interface SelectorFields {
  clearResult(): void;
  release(): void;
}

export interface MockStoreFields {
  overrideSelector(selector: unknown, value: unknown): unknown;
}

export function mockStorePrototypeOf(token: unknown): MockStoreFields | undefined {
  const prototype =
    typeof token === 'function' ? (token.prototype as object | undefined) : undefined;
  return prototype && Object.hasOwn(prototype, 'overrideSelector')
    ? (prototype as MockStoreFields)
    : undefined;
}

/** False for a selector given by name, whose override ends with its store. */
export function isMemoizedSelector(selector: unknown): selector is SelectorFields {
  return typeof selector === 'function' && 'clearResult' in selector;
}
