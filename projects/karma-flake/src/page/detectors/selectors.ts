import type { FoundProvider } from '../libraries/test-bed';
import { isMemoizedSelector, mockStorePrototypeOf, type SelectorFields } from '../libraries/ngrx';
import type { StartResponse } from '../../model/messages';
import { ABSENT } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { PageState } from '../state/page-state';
import { allPresent, diffing, PRESENT, Writes } from '../state/probe';
import { peek } from '../core/peek';
import { unproxied } from '../core/proxies';
import { onCall } from '../core/wrap';
import { loadModule } from '../libraries/bundlers';
import { UNNAMED_SELECTOR } from '../../model/observations';

/** NgRx selectors that `MockStore.overrideSelector` changed and nothing reset. */
export function watchSelectors(page: Page): Detector {
  const wrapped = new WeakSet<object>();
  const names = new WeakMap<object, string>();
  const overridden = new Set<SelectorFields>();
  const writes = new Writes<SelectorFields>(page);

  function follow(selector: SelectorFields): void {
    overridden.add(selector);
    writes.note(selector);
    if (wrapped.has(selector)) return;
    wrapped.add(selector);
    onCall(selector, ['clearResult'], () => overridden.delete(selector));
  }

  const state = new PageState<SelectorFields>(page, {
    kind: 'selector',
    changes: diffing(() => allPresent(overridden)),
    get: (selector) => (overridden.has(selector) ? PRESENT : ABSENT),
    restore: (selector) => {
      selector.release();
      selector.clearResult();
    },
    subject: (selector) => names.get(selector) ?? UNNAMED_SELECTOR,
    writes,
  });

  return Object.assign(state, {
    prepare: async ({ exports }: StartResponse): Promise<void> => {
      for (const { module, name } of exports) {
        const value = (await loadModule(module))[name];
        if (isMemoizedSelector(unproxied(value))) names.set(value as object, name);
      }
    },
    provided: (providers: readonly FoundProvider[]): void => {
      for (const { provider } of providers) {
        const prototype = mockStorePrototypeOf(unproxied(peek(provider, 'provide')));
        if (!prototype || wrapped.has(prototype)) continue;
        wrapped.add(prototype);
        onCall(prototype, ['overrideSelector'], ([given]) => {
          const selector = unproxied(given);
          if (isMemoizedSelector(selector)) follow(selector);
        });
      }
    },
  });
}
