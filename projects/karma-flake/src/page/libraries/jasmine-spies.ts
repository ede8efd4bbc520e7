import type { SpyLibrary } from './spy-library';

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
    track(call: object): void;
  };
}

const RETURNS_VALUE = /^function ?\(\) ?\{\s*return value;?\s*\}$/;

export const jasmineSpies: SpyLibrary<SpyFields> = {
  has: (value) => Object.hasOwn(value, 'and') && Object.hasOwn(value, 'calls'),
  nameOf: ({ and }) => (and.identity === 'unknown' ? '' : String(and.identity)),
  callsOf: ({ calls }) => calls.all(),
  setCalls: ({ calls }, made) => {
    calls.all().length = 0;
    for (const call of made) calls.all().push(call);
  },
  planOf: ({ and }) => and.plan,
  setPlan: ({ and }, plan) => void (and.plan = plan),
  returnsFixedValue: (text) => RETURNS_VALUE.test(text),
  isRemoved: ({ and }, value) => value === and.originalFn,
  planWriters: ({ and }) => ({ owner: and, property: 'plan' }),
  callWriters: ({ calls }) => ({ owner: calls, methods: ['track'] }),
};

/** From a spy's strategy out to the function that stands in for the original. */
const SPY_FRAMES = /^.*SpyStrategy.*\/jasmine\.js.*\n(?:.*\/jasmine\.js.*(?:\n|$)){0,4}/gm;

/** A spy that calls through is not the caller: the code that called the spy is. */
export function withoutSpyFrames(stack: string): string {
  return stack.includes('SpyStrategy') ? stack.replace(SPY_FRAMES, '') : stack;
}
