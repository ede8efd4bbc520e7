// An object cannot be thawed. So to undo a freeze, a trial only pretends to freeze.
import { wrapMethod } from '../core/wrap';
import { isReference } from '../libraries/javascript';

const { isExtensible } = Object;
let pretended = new WeakSet<object>();

/** Frozen, sealed or closed to new keys, if only in pretence. */
export function isLocked(object: object): boolean {
  return !isExtensible(object) || pretended.has(object);
}

export function spareFromFreezing(isSpared: (object: object) => boolean): void {
  for (const name of ['freeze', 'seal', 'preventExtensions'] as const) {
    wrapMethod(
      Object as Record<typeof name, (value: unknown) => unknown>,
      name,
      (proceed, [value]) => {
        if (!isReference(value) || !isSpared(value)) return proceed(value);
        pretended.add(value);
        return value;
      },
    );
  }
  // A deep freeze asks this so as not to go round in circles.
  wrapMethod(Object, 'isFrozen', (proceed, [value]) => pretended.has(value) || proceed(value));
}

export function endPretence(): void {
  pretended = new WeakSet();
}
