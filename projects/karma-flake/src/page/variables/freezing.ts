// An object cannot be thawed. So to undo a freeze, a trial only pretends to freeze.
import { watchCalls } from '../core/wrap';
import { isReference } from '../libraries/javascript';

const { isExtensible } = Object;
let pretended = new WeakSet<object>();

/** Frozen, sealed or closed to new keys, if only in pretence. */
export function isLocked(object: object): boolean {
  return !isExtensible(object) || pretended.has(object);
}

export function spareFromFreezing(isSpared: (object: object) => boolean): void {
  for (const name of ['freeze', 'seal', 'preventExtensions'] as const) {
    watchCalls(Object, name, ([value]) => {
      if (!isReference(value) || !isSpared(value)) return undefined;
      pretended.add(value);
      return { args: [{}], replaceResult: () => value };
    });
  }
  // A deep freeze asks this so as not to go round in circles.
  watchCalls(Object, 'isFrozen', ([value]) =>
    pretended.has(value as object) ? { replaceResult: () => true } : undefined,
  );
}

export function endPretence(): void {
  pretended = new WeakSet();
}
