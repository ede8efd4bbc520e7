import { acceptWrappedPromise } from '../libraries/zone';
import type { Detector, Page } from '../core/detector';
import { lookingLike, watchClass, watched } from '../core/wrap';

/** Promises made with `new Promise` and never settled. Costly: each one takes a stack. */
export function watchPromises({ pendingWork }: Page): Detector {
  return {
    // Only now is it certain that zone.js has put its own `Promise` in place.
    runStarting: () => {
      acceptWrappedPromise();
      watchClass('Promise', ([executor, ...rest]) => {
        if (typeof executor !== 'function') return undefined;
        const work = pendingWork.start('promise', 'new Promise');
        if (!work) return undefined;
        const settled = (): undefined => {
          pendingWork.finish(work);
          pendingWork.touch(work);
        };
        const watchedExecutor = watched('Promise', executor, (settlers) => ({
          args: settlers.map((settle) => lookingLike(settle, watched('Promise', settle, settled))),
          threw: settled,
        }));
        return { args: [watchedExecutor, ...rest], threw: settled };
      });
    },
  };
}
