import type { Detectors } from './detector';
import type { Owner } from './owner';
import type { Ownership } from './ownership';

/** Reading all state twice for each tick of a leaked interval would cost more than the spec. */
const MAX_LOOKS_PER_SPEC = 3;

/** Lets detectors look before and after late work, so that its changes go to its own owner. */
export function relayLateWork(ownership: Ownership, detectors: Detectors): void {
  let spec: Owner | undefined;
  let looks = 0;
  let isLooking = false;
  ownership.onLateWork = (work) => {
    if (!work) {
      if (isLooking) detectors.tell('lateWork', undefined);
      isLooking = false;
      return;
    }
    // Angular's change detection scheduler leaves a timeout and a frame after most specs.
    if (work.isHousekeeping) return;
    detectors.tell('resuming', work);
    if (spec !== ownership.lastSpec) [spec, looks] = [ownership.lastSpec, 0];
    isLooking = ++looks <= MAX_LOOKS_PER_SPEC;
    if (isLooking) detectors.tell('lateWork', work);
  };
}
