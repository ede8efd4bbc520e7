import { withoutSpyFrames } from '../libraries/jasmine-spies';

/** A stack. Until it is text it holds every receiver on it, so keep it only briefly. */
export type Trace = Error | string;

/** Enough to get through a chain of RxJS operators to the project's own code. */
const DEEP = 60;

export function captureTrace(depth: number = DEEP): Trace {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = depth;
  const trace = new Error();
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
