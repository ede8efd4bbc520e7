/** The fields of a Jasmine spy. */
export interface SpyFields {
  and: {
    identity: string;
    /** What a call runs. Each `and.returnValue()` and the like makes a new one. */
    plan: (...args: unknown[]) => unknown;
    originalFn: (...args: unknown[]) => unknown;
    isConfigured(): boolean;
  };
  calls: {
    /** The live list; `reset()` starts a new one. */
    all(): object[];
    reset(): void;
    track(call: object): void;
  };
}

export function isSpy(value: unknown): value is SpyFields {
  return (
    typeof value === 'function' && Object.hasOwn(value, 'and') && Object.hasOwn(value, 'calls')
  );
}
