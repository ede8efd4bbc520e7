import { withoutSpyFrames } from '../libraries/jasmine-spies';

/** A stack. Until it is text it holds every receiver on it, so keep it only briefly. */
export type Trace = Error | string;

/** Enough to get through a chain of RxJS operators to the project's own code. */
const DEEP = 60;

/** With `callee`, it starts at that function's caller, and has no frames if there is none. V8 only. */
export function captureTrace(depth: number = DEEP, callee?: () => unknown): Trace {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = depth;
  const trace = new Error();
  if (callee) Error.captureStackTrace(trace, callee);
  Error.stackTraceLimit = stackTraceLimit;
  return trace;
}

/** The raw frames. source-map-support would download and parse whole source maps to format them. */
export function stackOf(trace: Trace): string {
  if (typeof trace === 'string') return trace;
  const { prepareStackTrace } = Error;
  Reflect.set(Error, 'prepareStackTrace', undefined);
  const { stack } = trace;
  Error.prepareStackTrace = prepareStackTrace;
  return withoutSpyFrames(stack ?? '');
}

export function captureStack(depth?: number): string {
  return stackOf(captureTrace(depth));
}
