// A freeze cannot be undone. So a trial skips it, and answers as if the object were frozen.
import { watchCalls } from '../core/wrap';
import { isReference } from '../libraries/javascript';

const { isExtensible } = Object;
let skipped = new WeakSet<object>();

/** Frozen, sealed or closed to new keys, or would be if that had not been skipped. */
export function isLocked(object: object): boolean {
  return !isExtensible(object) || skipped.has(object);
}

export function skipFreezesOf(isChosen: (object: object) => boolean): void {
  for (const name of ['freeze', 'seal', 'preventExtensions'] as const) {
    watchCalls(Object, name, ([value]) => {
      if (!isReference(value) || !isChosen(value)) return undefined;
      skipped.add(value);
      return { args: [{}], replaceResult: () => value };
    });
  }
  // A deep freeze asks this so as not to go round in circles.
  watchCalls(Object, 'isFrozen', ([value]) =>
    skipped.has(value as object) ? { replaceResult: () => true } : undefined,
  );
}

export function forgetSkippedFreezes(): void {
  skipped = new WeakSet();
}
