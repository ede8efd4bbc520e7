import { acceptWrappedPromise } from '../../adapters/zone';
import type { Detector, Page } from '../detector';
import { replaceClass } from '../wrap';

type Settle = (value?: unknown) => void;

/** Promises made with `new Promise` and never settled. Costly: each one takes a stack. */
export function watchPromises({ leftovers }: Page): Detector {
  return {
    // Only now is it certain that zone.js has put its own `Promise` in place.
    runStarting: () => {
      acceptWrappedPromise();
      replaceClass(window, 'Promise', (construct, [executor]) => {
        const work =
          typeof executor === 'function' ? leftovers.start('promise', 'new Promise') : undefined;
        if (!work) return construct([executor]);
        const finishing =
          (settle: Settle): Settle =>
          (value) => {
            leftovers.finish(work);
            leftovers.touch(work);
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
