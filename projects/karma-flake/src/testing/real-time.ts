// Time that neither `jasmine.clock()`, `fakeAsync` nor a spy can stop.

export const now = performance.now.bind(performance);

/** No fake clock replaces `AbortSignal.timeout`. It cannot be cancelled, so keep it short. */
export function pause(ms: number): Promise<void> {
  return new Promise((resume) => {
    AbortSignal.timeout(Math.ceil(ms)).addEventListener('abort', () => resume(), { once: true });
  });
}

const POLL_MS = 4;

/** Pauses at least once, and then until `isDone` or the deadline. */
export async function pauseUntil(isDone: () => boolean, deadline: number): Promise<void> {
  do await pause(POLL_MS);
  while (!isDone() && now() < deadline);
}
