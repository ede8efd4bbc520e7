import type { SeenAssertion } from '../../model/audit';
import { notingMistakes } from '../audit/mistakes';
import type { DetectorEntry } from '../core/detector';
import type { TestFramework } from '../core/framework';
import { peek } from '../core/peek';
import { listen, watchCalls } from '../core/wrap';
import { expectorPrototype, type Expector } from '../libraries/jasmine';
import type { KarmaContext } from '../libraries/karma';
import { watchClock } from './clock';
import type { JasmineTree } from './jasmine-tree';
import { watchLateExpects } from './late-expects';
import { jasmineSettings, watchDefaultTimeout } from './settings';

export const JASMINE_DETECTORS: Record<string, DetectorEntry> = {
  clock: { kinds: ['clock', 'global'], install: watchClock },
  'default timeout': { kinds: ['global'], install: watchDefaultTimeout },
  'late expects': { kinds: ['late-expect'], install: watchLateExpects },
};

export function jasmineFramework(karma: KarmaContext, nodes: JasmineTree): TestFramework {
  return {
    settings: jasmineSettings,
    watchAssertions,
    onUncaught: (listener) => {
      listen(window, 'error', (event) => {
        if (event instanceof ErrorEvent)
          listener('uncaught error', peek(event, 'error') ?? peek(event, 'message'));
      });
      listen(window, 'unhandledrejection', (event) =>
        listener('unhandled rejection', peek(event, 'reason')),
      );
    },
    moveHooks: (suite) => nodes.moveHooks(suite),
    endEarly: () => karma.complete(),
  };
}

function watchAssertions(begin: (actual: unknown) => SeenAssertion): void {
  const open = new WeakMap<object, SeenAssertion>();
  watchCalls(expectorPrototype(), 'instantiateMatcher', ([name, , args], self): undefined => {
    const expector = self as Expector;
    const assertion = begin(expector.actual);
    open.set(expector, assertion);
    if (String(name).startsWith('toThrow') && (args as unknown[]).length === 0)
      expector.actual = notingMistakes(expector.actual, assertion);
  });
  watchCalls(expectorPrototype(), 'processResult', ([result], self): undefined => {
    const assertion = open.get(self as object);
    if (assertion) assertion.passed = Boolean((result as { pass: unknown }).pass);
  });
}
