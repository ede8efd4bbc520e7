import type { Lifecycle } from '../core/lifecycle';
import type { JasmineTree } from './jasmine-tree';

/** Tells the lifecycle what Jasmine reports. */
export function lifecycleReporter(
  lifecycle: Lifecycle,
  nodes: JasmineTree,
): jasmine.CustomReporter {
  const started = ({ id }: { id: string }): Promise<void> | undefined => {
    const owner = nodes.ownerOf(id);
    if (owner?.ended) nodes.reset(owner);
    return owner && lifecycle.started(owner);
  };
  return {
    jasmineStarted: ({ order }) => lifecycle.runStarted(order.random ? String(order.seed) : null),
    suiteStarted: started,
    specStarted: started,
    specDone: ({ id, status, failedExpectations, passedExpectations, duration }) => {
      const spec = nodes.ownerOf(id);
      if (!spec) return;
      lifecycle.specDone(spec, {
        status: status === 'passed' || status === 'failed' ? status : 'skipped',
        excluded: status === 'excluded' || undefined,
        failure: failedExpectations[0]?.message,
        stack: failedExpectations[0]?.stack,
        durationMs: duration ?? 0,
        expectations: failedExpectations.length + passedExpectations.length,
      });
    },
    suiteDone: ({ id }) => {
      const suite = nodes.ownerOf(id);
      if (suite) lifecycle.suiteDone(suite);
    },
    jasmineDone: () => lifecycle.runDone(),
  };
}
