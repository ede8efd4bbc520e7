import { unpatched } from '../libraries/zone';
import type { Page } from '../core/detector';
import type { Work } from '../core/work';
import { wrapMethod } from '../core/wrap';

interface Observer {
  observe(target: Node, options?: object): void;
  unobserve(target: Node): void;
  disconnect(): void;
}

const CLASSES = ['MutationObserver', 'ResizeObserver', 'IntersectionObserver'] as const;

/** Observers that still observe something. */
export function watchObservers({ pendingWork }: Page): undefined {
  const connected = new WeakMap<Observer, { work: Work | undefined; targets: Set<Node> }>();
  const release = (observer: Observer): void => {
    pendingWork.finish(connected.get(observer)?.work);
    connected.delete(observer);
  };

  for (const name of CLASSES) {
    // zone.js's stand-ins for these classes call the browser's own.
    const prototype = unpatched(window, name).prototype as Observer;
    wrapMethod(prototype, 'observe', (proceed, args, observer) => {
      proceed(...args);
      const state = connected.get(observer) ?? {
        work: pendingWork.start('observer', name, () => observer.disconnect()),
        targets: new Set<Node>(),
      };
      state.targets.add(args[0]);
      connected.set(observer, state);
    });
    wrapMethod(prototype, 'unobserve', (proceed, args, observer) => {
      proceed(...args);
      const targets = connected.get(observer)?.targets;
      if (targets?.delete(args[0]) && targets.size === 0) release(observer);
    });
    wrapMethod(prototype, 'disconnect', (proceed, _args, observer) => {
      proceed();
      release(observer);
    });
  }
}
