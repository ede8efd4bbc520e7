import { compact, mergeWith } from 'lodash';

/** Hits by statement, function and branch. The other fields are the same in one build. */
type FileCoverage = Record<'s' | 'f' | 'b', Record<string, number | number[]>>;

/** Adds up the `window.__coverage__` of several pages of one build, into the first. */
export function mergeCoverage(pages: readonly unknown[]): unknown {
  const [total, ...others] = compact(pages) as Record<string, FileCoverage>[];
  const add = (a: unknown, b: unknown): number | undefined =>
    typeof a === 'number' && typeof b === 'number' ? a + b : undefined;
  for (const [path, file] of others.flatMap((page) => Object.entries(page))) {
    const known = total?.[path];
    if (known) mergeWith(known, { s: file.s, f: file.f, b: file.b }, add);
    else if (total) total[path] = file;
  }
  return total;
}
