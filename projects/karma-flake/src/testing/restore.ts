import { FlakeError } from '../model/flake-error';
import { saveValues } from './saved-values';

type Hook = (action: () => void) => void;

/**
 * Notes every value that can be reached from what `read` returns before each spec of the enclosing
 * `describe`, and puts it back in place afterwards. Call it above the describe's other hooks.
 */
export function restoreAfterEach(read: () => unknown): void {
  restoreBetween(beforeEach, afterEach, read, 'restoreAfterEach');
}

/** Like `restoreAfterEach`, once for the whole `describe`: for what its `beforeAll` changes. */
export function restoreAfterAll(read: () => unknown): void {
  restoreBetween(beforeAll, afterAll, read, 'restoreAfterAll');
}

function restoreBetween(before: Hook, after: Hook, read: () => unknown, name: string): void {
  if (typeof read !== 'function') {
    throw new FlakeError(
      `${name} needs a function, as in ${name}(() => fixture), and got ${typeof read}.`,
    );
  }
  let restore: (() => void) | undefined;
  before(() => {
    restore = saveValues(read());
  });
  after(() => {
    restore?.();
    restore = undefined;
  });
}
