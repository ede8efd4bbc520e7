import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FilePattern } from './karma-server';
import { printable } from '../model/text';

/** The last major version that karma-jasmine can boot. */
export const NEWEST_JASMINE = 6;

/** The version that karma-jasmine serves, which is seldom the one in the project's package.json. */
export function servedJasmineVersion(files: readonly FilePattern[]): string | undefined {
  const served = files.find(({ pattern }) => /jasmine-core[\\/]jasmine\.js$/.test(pattern));
  if (!served) return undefined;
  try {
    const manifest = readFileSync(join(served.pattern, '../../../package.json'), 'utf8');
    return (JSON.parse(manifest) as { version?: string }).version;
  } catch {
    // A copy outside its package says nothing of its version.
    return undefined;
  }
}

export function jasmineTooNew(version: string, newest: number): string {
  return (
    `Karma is loading Jasmine ${printable(version)}, and Jasmine ${newest + 1} dropped support for Karma. ` +
    `Use jasmine-core ${newest} or older: see "overrides" or "resolutions" in package.json.`
  );
}
