/** A moment's state is its Date. The rest is caches, some in a locale that all moments share. */
export function momentKeys(value: object): readonly string[] | undefined {
  return Object.hasOwn(value, '_isAMomentObject') ? ['_d'] : undefined;
}
