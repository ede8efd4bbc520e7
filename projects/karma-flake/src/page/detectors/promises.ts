import { acceptWrappedPromise } from '../libraries/zone';
import type { Detector, Page } from '../core/detector';
import { replaceClass } from '../core/wrap';

type Settle = (value?: unknown) => void;

/** Promises made with `new Promise` and never settled. Costly: each one takes a stack. */
export function watchPromises({ pendingWork }: Page): Detector {
  return {
    // Only now is it certain that zone.js has put its own `Promise` in place.
    runStarting: () => {
      acceptWrappedPromise();
      replaceClass(window, 'Promise', (construct, [executor]) => {
        const work =
          typeof executor === 'function' ? pendingWork.start('promise', 'new Promise') : undefined;
        if (!work) return construct([executor]);
        const finishing =
          (settle: Settle): Settle =>
          (value) => {
            pendingWork.finish(work);
            pendingWork.touch(work);
            settle(value);
          };
        return construct([
          (resolve: Settle, reject: Settle) => {
            try {
              (executor as (...args: Settle[]) => void)(finishing(resolve), finishing(reject));
            } catch (error) {
              finishing(reject)(error);
            }
          },
        ]);
      });
    },
  };
}
