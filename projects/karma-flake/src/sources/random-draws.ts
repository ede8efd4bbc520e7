import { readFileSync } from 'node:fs';
import { memoize } from 'lodash';

const DRAWS = /\bMath\.random\b|\bgetRandomValues\b|\brandomUUID\b|\bfaker\b/;

/** Whether the spec file's own text draws random values. One that cannot be read does not. */
export const drawsRandomValues: (file: string) => boolean = memoize((file: string) => {
  try {
    return DRAWS.test(readFileSync(file, 'utf8'));
  } catch {
    return false;
  }
});
