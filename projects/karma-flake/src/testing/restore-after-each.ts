import { FlakeError } from '../model/flake-error';
import { Snapshot } from './snapshot';

/**
 * Notes every value that can be reached from what `read` returns before each spec of the enclosing
 * `describe`, and puts it back in place afterwards. Call it above the describe's other hooks.
 */
export function restoreAfterEach(read: () => unknown): void {
  if (typeof read !== 'function') {
    throw new FlakeError(
      `restoreAfterEach needs a function, as in restoreAfterEach(() => fixture), and got ${typeof read}.`,
    );
  }
  let snapshot: Snapshot | undefined;
  beforeEach(() => {
    snapshot = new Snapshot(read());
  });
  afterEach(() => {
    snapshot?.restore();
    snapshot = undefined;
  });
}
