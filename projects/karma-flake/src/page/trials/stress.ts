import type { Detector } from '../core/detector';
import { inFakeAsync } from '../libraries/zone';
import type { Stress } from '../../model/stress';

const MIN_LAG_MS = 30;
const MAX_LAG_MS = 60;
const LOAD_TO_FIRST_SPEC_MS = 60_000;

/** Call before the spec files load. Time zones and CPU throttling are set from outside the page. */
export function applyStress({ kind, value }: Stress): Detector | undefined {
  if (kind === 'timers') return delayTimersAndFrames(value);
  if (kind === 'random') return seedMathRandom(value);
  return kind === 'date' ? moveClock(value) : undefined;
}

/** Each spec draws from its own sequence, so it gets the same numbers alone as in the suite. */
function seedMathRandom(seed: string): Detector {
  let next = randomSequence(seed);
  Math.random = () => next();
  return {
    beforeNode: ({ isSpec, fullName }) => void (isSpec && (next = randomSequence(seed + fullName))),
  };
}

/** One lag for all of a spec's timers keeps the firing order that browsers guarantee. */
function delayTimersAndFrames(seed: string): Detector {
  let timerLag = 0;
  let frameLag = 0;
  for (const name of ['setTimeout', 'setInterval']) {
    intercept(name, (start, [handler, delay, ...rest]) =>
      start(handler, inFakeAsync() ? delay : Math.max(Number(delay) || 0, 0) + timerLag, ...rest),
    );
  }
  delayFrames(() => frameLag);
  return {
    beforeNode({ isSpec, fullName }): undefined {
      if (!isSpec) return;
      const next = randomSequence(seed + fullName);
      const lag = (): number => Math.round(MIN_LAG_MS + next() * (MAX_LAG_MS - MIN_LAG_MS));
      timerLag = lag();
      frameLag = timerLag + lag();
    },
    specJudged: () => void (timerLag = frameLag = 0),
  };
}

function delayFrames(lag: () => number): void {
  const now = performance.now.bind(performance);
  const latestRequests = new Map<unknown, unknown>();
  intercept('requestAnimationFrame', (request, [callback]) => {
    if (inFakeAsync()) return request(callback);
    const due = now() + lag();
    const onFrame = (time: number): void => {
      if (now() < due) return void latestRequests.set(id, request(onFrame));
      latestRequests.delete(id);
      (callback as FrameRequestCallback)(time);
    };
    const id = request(onFrame);
    return id;
  });
  intercept('cancelAnimationFrame', (cancel, [id]) => cancel(latestRequests.get(id) ?? id));
}

/** Files load at `start` and specs run a minute later, so midnight can fall between the two. */
function moveClock(start: string): Detector {
  const RealDate = Date;
  const realNow = Date.now;
  let offset = new RealDate(start).getTime() - realNow();

  const now = (): number => realNow() + offset;
  const MovedDate = new Proxy(RealDate, {
    apply: () => new RealDate(now()).toString(),
    construct: (target, args, subclass) =>
      Reflect.construct(target, args.length > 0 ? args : [now()], subclass),
  });
  RealDate.now = now;
  RealDate.prototype.constructor = MovedDate;
  // After each `fakeAsync`, zone.js puts back the Date that it saw when it loaded.
  let current = MovedDate;
  Object.defineProperty(window, 'Date', {
    configurable: true,
    get: () => current,
    set: (value: DateConstructor) => (current = value === RealDate ? MovedDate : value),
  });
  return { runStarting: () => void (offset += LOAD_TO_FIRST_SPEC_MS) };
}

type GlobalFunction = (...args: unknown[]) => unknown;

/** A proxy keeps the properties that zone.js puts on its own wrappers. */
function intercept(
  name: string,
  around: (original: GlobalFunction, args: unknown[]) => unknown,
): void {
  const globals = window as unknown as Record<string, GlobalFunction>;
  globals[name] = new Proxy(globals[name] as GlobalFunction, {
    apply: (original, _self, args) => around(original.bind(window), args),
  });
}

/** Numbers in [0, 1): a counter that starts at the seed's hash, put through an integer mixer. */
function randomSequence(seed: string): () => number {
  let state = 0;
  for (const char of seed) state = mix(state + (char.codePointAt(0) ?? 0));
  return () => mix((state = (state + 0x9e3779b9) | 0)) / 2 ** 32;
}

function mix(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}
