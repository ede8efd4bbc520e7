import type { Detectors, Page } from './detector';
import { mayWatchLoosely } from './large-suite';
import type { Owner } from './owner';
import type { Reported } from './observations';
import type { Work } from './work';

/** Reading all state twice for each tick of a leaked interval would cost more than the spec. */
const MAX_LOOKS_PER_SPEC = 3;
/** In a large suite, a leak that has changed nothing this often is taken never to: a frame loop. */
const MAX_IDLE_LOOKS = 20;

/** Lets detectors look before and after late work, so that its changes go to its own owner. */
export function relayLateWork(page: Page, detectors: Detectors): void {
  const { ownership, observations } = page;
  const looksLeft = new WeakMap<Reported, number>();
  const looksLeftFor = (leak: Reported | undefined): number =>
    (leak && looksLeft.get(leak)) ?? MAX_IDLE_LOOKS;
  let spec: Owner | undefined;
  let looks = 0;
  let watched: Work | undefined;

  function lookAfter(leak: Reported | undefined): void {
    const before = observations.count;
    detectors.tell('lateWork', undefined);
    if (!leak || !mayWatchLoosely(page)) return;
    looksLeft.set(leak, observations.count > before ? Infinity : looksLeftFor(leak) - 1);
  }

  ownership.onLateWork = (work) => {
    if (!work) {
      if (watched) lookAfter(watched.reported);
      watched = undefined;
      return;
    }
    // Angular's change detection scheduler leaves a timeout and a frame after most specs.
    if (work.isHousekeeping) return;
    detectors.tell('resuming', work);
    if (spec !== ownership.lastSpec) [spec, looks] = [ownership.lastSpec, 0];
    const isDue = looksLeftFor(work.reported) > 0 && ++looks <= MAX_LOOKS_PER_SPEC;
    watched = isDue ? work : undefined;
    if (watched) detectors.tell('lateWork', work);
  };
}
