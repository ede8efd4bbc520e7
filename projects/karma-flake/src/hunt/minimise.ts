/** Whether a subset, kept in order, still shows the effect. */
export type Holds<T> = (subset: T[]) => Promise<boolean>;

/**
 * The one item that causes the effect, if there is just one: each step tries one half and trusts
 * the other, so the caller must check the answer. Later items are tried first, being likelier.
 */
export async function bisect<T>(items: T[], holds: Holds<T>): Promise<T[]> {
  let left = items;
  while (left.length > 1) {
    const middle = Math.floor(left.length / 2);
    const later = left.slice(middle);
    left = (await holds(later)) ? later : left.slice(0, middle);
  }
  return left;
}

/**
 * A subset that holds, and stops holding if any one item is dropped. `items` must hold and the
 * empty set must not. Every step keeps a set that was seen to hold, so items that undo the
 * effect cannot mislead it. Undefined when more than `limit` items are needed.
 */
export async function minimise<T>(
  items: T[],
  holds: Holds<T>,
  limit = Infinity,
): Promise<T[] | undefined> {
  let needed: T[] = [];
  let open = items;
  while (open.length > 0 && (needed.length === 0 || !(await holds(needed)))) {
    if (needed.length === limit) return undefined;
    let [tooFew, enough] = [0, open.length];
    while (enough - tooFew > 1) {
      const middle = Math.floor((tooFew + enough) / 2);
      if (await holds([...open.slice(0, middle), ...needed])) enough = middle;
      else tooFew = middle;
    }
    needed = [...open.slice(tooFew, enough), ...needed];
    open = open.slice(0, tooFew);
  }
  return dropSpares(needed, holds);
}

/** `items` must hold. */
export async function dropSpares<T>(items: T[], holds: Holds<T>): Promise<T[]> {
  if (items.length === 1) return items;
  for (const spare of items) {
    const rest = items.filter((item) => item !== spare);
    if (await holds(rest)) return dropSpares(rest, holds);
  }
  return items;
}
