/** The node behind a writable signal. Reading `value` here tracks and computes nothing. */
export interface SignalNode {
  value: unknown;
  equal?: (a: unknown, b: unknown) => boolean;
}

export interface WritableSignalLike {
  set(value: unknown): void;
}

function nodeOf(value: unknown): object | undefined {
  if (typeof value !== 'function') return undefined;
  const key = Object.getOwnPropertySymbols(value).find((symbol) => symbol.description === 'SIGNAL');
  return key && (Reflect.get(value, key) as object);
}

export function isSignal(value: unknown): boolean {
  return nodeOf(value) !== undefined;
}

/** For `signal()` and its `asReadonly()` view. A computed or linked signal has none to offer. */
export function sourceNodeOf(value: unknown): SignalNode | undefined {
  const node = nodeOf(value);
  return node && !('computation' in node) ? (node as SignalNode) : undefined;
}
