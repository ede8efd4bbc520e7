import {
  holdExpectations,
  isFakeClockInstalled,
  release,
  type HeldResult,
} from '../page/libraries/jasmine-held-expectations';
import { vitestApi } from '../page/libraries/vitest';
import { FlakeError } from '../model/flake-error';
import { now, pause, pauseUntil } from './real-time';

export interface WaitOptions {
  /** Its change detection runs before each attempt. */
  fixture?: { detectChanges(): void };
  /** Real milliseconds. Default: `2000`. */
  timeout?: number;
  /** Real milliseconds between attempts. Default: `20`. */
  interval?: number;
}

type Attempt = { value: unknown } | { error: unknown };

/** An attempt that starts near the deadline still gets this long to settle. */
const GRACE_MS = 100;

const NEVER_SETTLED = 'The promise that the assertion returned did not settle.';

/**
 * Retries `assertion` until it holds, and resolves to its result. It does not hold while an
 * `expect` in it fails, or it throws, rejects, or returns `false` or `null`.
 */
export function waitFor<T>(
  assertion: () => T | PromiseLike<T>,
  { fixture, timeout = 2000, interval = 20 }: WaitOptions = {},
): Promise<Exclude<T, false | null>> {
  // Throw, do not reject: with zone.js and Jasmine 5.9, a promise that starts rejected ends the run.
  if (typeof assertion !== 'function') {
    throw new FlakeError(
      `waitFor needs a function to retry, as in waitFor(() => expect(...)), and got ${typeof assertion}.`,
    );
  }
  for (const [option, ms] of Object.entries({ timeout, interval })) {
    if (!Number.isFinite(ms) || ms < 0) {
      throw new FlakeError(
        `waitFor needs a finite number of milliseconds as "${option}", and got ${String(ms)}.`,
      );
    }
  }
  return retry(assertion, fixture, timeout, interval) as Promise<Exclude<T, false | null>>;
}

async function retry(
  assertion: () => unknown,
  fixture: WaitOptions['fixture'],
  timeout: number,
  interval: number,
): Promise<unknown> {
  // Made now, while the spec's line is on the stack.
  const timeoutError = new Error();
  const deadline = now() + timeout;
  let reason: unknown;
  for (;;) {
    // One slow attempt can use up the timeout, so the last attempt starts after the deadline.
    const isLast = now() >= deadline;
    fixture?.detectChanges();
    const outcome = await attempt(assertion, Math.max(deadline, now() + GRACE_MS));
    if ('value' in outcome) return outcome.value;
    const wasCutShort = outcome.error === NEVER_SETTLED;
    reason = wasCutShort ? (reason ?? NEVER_SETTLED) : outcome.error;
    if (isLast || wasCutShort) throw withReason(timeoutError, timeout, reason);
    await pause(Math.max(0, Math.min(interval, deadline - now())));
  }
}

async function attempt(assertion: () => unknown, deadline: number): Promise<Attempt> {
  const results: HeldResult[] = [];
  let outcome: Attempt;
  try {
    // Vitest's expectations throw.
    const value = vitestApi() ? assertion() : holdExpectations(results, assertion);
    outcome = isThenable(value) ? await settled(value, deadline) : { value };
  } catch (error) {
    outcome = { error };
  } finally {
    release(results);
  }
  const failure = results.find((result) => result.failure !== undefined)?.failure;
  if (failure !== undefined) return { error: failure };
  if ('error' in outcome) return outcome;
  if (outcome.value === false || outcome.value === null) {
    return { error: `The assertion returned ${outcome.value}.` };
  }
  // Without these, Jasmine would warn that the spec has no expectations.
  for (const result of results) result.tellJasmine();
  return outcome;
}

async function settled(promise: PromiseLike<unknown>, deadline: number): Promise<Attempt> {
  let outcome: Attempt | undefined;
  promise.then(
    (value) => (outcome = { value }),
    (error: unknown) => (outcome = { error }),
  );
  await pauseUntil(() => outcome !== undefined, deadline);
  return outcome ?? { error: NEVER_SETTLED };
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

function withReason(error: Error, timeout: number, cause: unknown): Error {
  const reason = cause instanceof Error ? cause.message : String(cause);
  error.message = `waitFor gave up after ${timeout} ms. The last attempt failed with: ${reason}${clockHint()}`;
  return error;
}

function clockHint(): string {
  const vi = vitestApi()?.vi;
  if (!(vi ? vi.isFakeTimers() : isFakeClockInstalled())) return '';
  return vi
    ? ' Fake timers are on, and waitFor does not advance them: call vi.advanceTimersByTime() first.'
    : ' jasmine.clock() is installed, and waitFor does not advance it: call tick() first.';
}
