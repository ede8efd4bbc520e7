declare const SPY: unique symbol;

export interface Spy {
  (...args: unknown[]): unknown;
  readonly [SPY]: true;
}

/** What a call of a spy runs. Each `and.returnValue()`, `mockReturnValue()` and the like makes a new one. */
export type SpyPlan = (...args: unknown[]) => unknown;

/** How one framework's spies are read and put back. */
export interface SpyLibrary<Own = Spy> {
  has(value: object): boolean;
  /** Empty if it has none. */
  nameOf(spy: Own): string;
  /** The live list. A reset starts a new one. */
  callsOf(spy: Own): object[];
  setCalls(spy: Own, calls: readonly object[]): void;
  planOf(spy: Own): SpyPlan;
  setPlan(spy: Own, plan: SpyPlan): void;
  /** By its text: whether a plan does nothing but return one value. */
  returnsFixedValue(text: string): boolean;
  /** Whether the framework itself has put `value` back in the spy's place. */
  isRemoved(spy: Own, value: unknown): boolean;
  /** Where writes of the plan, and of the calls, can be seen: at a property, or at methods. */
  planWriters(spy: Own): SpyWriters;
  callWriters(spy: Own): SpyWriters;
}

export type SpyWriters = { owner: object } & ({ property: string } | { methods: string[] });

export type CopyResult = (result: unknown) => unknown;
