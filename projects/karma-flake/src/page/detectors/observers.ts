import { unpatched } from '../libraries/zone';
import type { Page } from '../core/detector';
import type { Work } from '../core/work';
import { afterCall } from '../core/wrap';

interface Observer {
  disconnect(): void;
}

const CLASSES = ['MutationObserver', 'ResizeObserver', 'IntersectionObserver'] as const;

/** Observers that still observe something. */
export function watchObservers({ pendingWork }: Page): undefined {
  const connected = new WeakMap<Observer, { work: Work | undefined; targets: Set<unknown> }>();
  const release = (observer: Observer): void => {
    pendingWork.finish(connected.get(observer)?.work);
    connected.delete(observer);
  };

  for (const name of CLASSES) {
    // zone.js's stand-ins for these classes call the browser's own.
    const prototype: Observer = unpatched(window, name).prototype;
    afterCall(prototype, ['observe'], ([target], observer) => {
      const state = connected.get(observer) ?? {
        work: pendingWork.start('observer', name, () => observer.disconnect()),
        targets: new Set(),
      };
      state.targets.add(target);
      connected.set(observer, state);
    });
    afterCall(prototype, ['unobserve'], ([target], observer) => {
      const targets = connected.get(observer)?.targets;
      if (targets?.delete(target) && targets.size === 0) release(observer);
    });
    afterCall(prototype, ['disconnect'], (_args, observer) => release(observer));
  }
}
