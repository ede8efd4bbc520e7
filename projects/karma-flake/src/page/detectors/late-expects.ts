import { onExpectation } from '../libraries/jasmine';
import type { Detector, Page } from '../core/detector';
import { describeThrown, reportLate } from '../core/late-failure';
import { captureStack } from '../core/stack';

/** An `expect` that runs after its spec. Jasmine counts it for whichever spec is running. */
export function watchLateExpects(page: Page): Detector {
  const { ownership, link } = page;
  return {
    runStarting: () =>
      onExpectation(({ passed, matcherName, message }) =>
        link.guard('late expects', () => {
          const owner = ownership.current();
          if (!owner?.ended) return;
          reportLate(page, {
            kind: 'late-expect',
            owner,
            subject: `expect(…).${matcherName}`,
            detail: passed ? undefined : describeThrown(message ?? 'failed'),
            work: ownership.late,
            stack: captureStack(),
          });
        }),
      ),
  };
}
