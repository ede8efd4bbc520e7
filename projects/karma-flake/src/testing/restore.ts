import { FlakeError } from '../model/flake-error';
import { vitestApi } from '../page/libraries/vitest';
import { saveValues } from './saved-values';

/**
 * Notes every value that can be reached from what `read` returns before each spec of the enclosing
 * `describe`, and puts it back in place afterwards. Call it above the describe's other hooks.
 */
export function restoreAfterEach(read: () => unknown): void {
  restoreBetween('Each', read);
}

/** Like `restoreAfterEach`, once for the whole `describe`: for what its `beforeAll` changes. */
export function restoreAfterAll(read: () => unknown): void {
  restoreBetween('All', read);
}

function restoreBetween(scope: 'Each' | 'All', read: () => unknown): void {
  const name = `restoreAfter${scope}`;
  if (typeof read !== 'function') {
    throw new FlakeError(
      `${name} needs a function, as in ${name}(() => fixture), and got ${typeof read}.`,
    );
  }
  let restore: (() => void) | undefined;
  const hooks = vitestApi() ?? globalThis;
  hooks[`before${scope}`](() => {
    restore = saveValues(read());
  });
  hooks[`after${scope}`](() => {
    restore?.();
    restore = undefined;
  });
}
