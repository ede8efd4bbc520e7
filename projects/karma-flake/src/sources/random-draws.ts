import { readFileSync } from 'node:fs';
import { memoize } from 'lodash';
import { dottedNameOf, parseSource, walk } from './syntax';

const DRAWS = /(^|\.)(Math\.random|getRandomValues|randomUUID|faker)$/;

/** Whether the spec file's own code draws random values. One that cannot be read does not. */
export const drawsRandomValues: (file: string) => boolean = memoize((file: string) => {
  let draws = false;
  try {
    const program = parseSource(readFileSync(file, 'utf8'));
    if (program) walk(program, (node) => (draws ||= DRAWS.test(dottedNameOf(node) ?? '')));
  } catch {
    // The file has gone since the build.
  }
  return draws;
});
