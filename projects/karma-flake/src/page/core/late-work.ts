import type { Detectors, Page } from './detector';

/** Looks around late work may take this long, plus this share of the run so far. */
const BUDGET_MS = 500;
const BUDGET_SHARE = 0.02;

// Taken now: specs fake the time.
const now = performance.now.bind(performance);

/**
 * Has the detectors look before and after late work, so that its changes go to its own owner. A
 * suite can leak more intervals than there is time to look around. Their owners then become
 * suspects of whatever changes meanwhile, and a trial decides.
 */
export function relayLateWork({ ownership }: Page, detectors: Detectors): void {
  let spentMs = 0;
  let isLooking = false;

  ownership.onLateWork = (work) => {
    // Angular's change detection scheduler leaves a timeout and a frame after most specs.
    if (work?.isHousekeeping) return;
    const startedAt = now();
    if (work) {
      detectors.tell('resuming', work);
      isLooking = ownership.watchesAllLateWork || spentMs < BUDGET_MS + BUDGET_SHARE * startedAt;
      if (!isLooking) ownership.unwatched.add(work.owner);
    }
    if (!isLooking) return;
    detectors.tell('lateWork', work);
    isLooking = work !== undefined;
    spentMs += now() - startedAt;
  };
}
