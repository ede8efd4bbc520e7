import type { Page } from './detector';

/** In specs and suites. */
const SMALL_SUITE = 300;

/**
 * Whether some things may be looked at once per top-level suite, and not once per spec. Trials and
 * clean-up need to know the very spec.
 */
export function mayWatchLoosely({ tree, observations, isTrial }: Page): boolean {
  return tree.nodes.size > SMALL_SUITE && !observations.undoing && !isTrial;
}
