import type { PagePlan } from '../../model/messages';
import type { NodeIndex } from '../../model/observations';
import { REPEATS_MS } from '../../model/trial';
import type { Detector, Page } from '../core/detector';

// Taken now: a spec may leave a fake clock behind.
const now = performance.now.bind(performance);

/** Ends a page that runs its last spec again and again, once that has shown enough. */
export function endWhenShown({ framework }: Page, { until }: PagePlan): Detector {
  let last: NodeIndex | undefined;
  let firstEndedAt: number | undefined;
  return {
    prepare: async (start) => void (last = start.last),
    specJudged: ({ index }, status) => {
      if (index !== last) return;
      firstEndedAt ??= now();
      if (until ? status === until : now() - firstEndedAt > REPEATS_MS) framework.endEarly();
    },
  };
}
