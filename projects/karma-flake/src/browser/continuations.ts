/** How many `await`s or `then`s still count as the continuation of what is running now. */
const CONTINUATION_TICKS = 100;

/**
 * Runs `action` once the promise callbacks now under way are over, before any timer, unless it is
 * no longer wanted. A native `await` is unseen by zone.js, so it cannot start change detection.
 */
export async function afterContinuations(
  isWanted: () => boolean,
  action: () => void,
): Promise<void> {
  for (let tick = 0; tick < CONTINUATION_TICKS && isWanted(); tick++) await undefined;
  if (isWanted()) action();
}
