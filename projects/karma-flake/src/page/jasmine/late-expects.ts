import { describeThrown } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { reportLate } from '../core/late-failure';
import { peek } from '../core/peek';
import { captureStack } from '../core/stack';
import { afterCall } from '../core/wrap';
import { expectorPrototype } from '../libraries/jasmine';

/** An `expect` that runs after its spec. Jasmine counts it for whichever spec is running. */
export function watchLateExpects(page: Page): Detector {
  const { ownership } = page;
  return {
    // `buildMessage` has returned by the time Jasmine takes a failure's stack, so ours is not in it.
    runStarting: () =>
      afterCall(expectorPrototype(), ['buildMessage'], ([result], expector, message) => {
        const owner = ownership.current();
        if (!owner?.ended) return;
        reportLate(page, {
          kind: 'late-expect',
          owner,
          subject: `expect(…).${expector.matcherName}`,
          detail: peek(result, 'pass') ? undefined : describeThrown(message ?? 'failed'),
          work: ownership.late,
          stack: captureStack(),
        });
      }),
  };
}
