import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FlakeError } from '../model/flake-error';
import { printable } from '../model/text';
import type { FilePattern } from './karma-server';

/** The last major version that karma-jasmine can boot. */
const NEWEST = 6;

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

/** Throws for a Jasmine that Karma cannot run. Returns a warning for one that is too old for trials. */
export function checkJasmine(version = ''): string | undefined {
  const [major = NaN, minor = NaN] = version.split('.').map((part) => parseInt(part));
  const loading = `Karma is loading Jasmine ${printable(version)}`;
  if (major > NEWEST) {
    throw new FlakeError(
      `${loading}, and Jasmine ${NEWEST + 1} dropped support for Karma. ` +
        `Use jasmine-core ${NEWEST} or older: see "overrides" or "resolutions" in package.json.`,
    );
  }
  // Trials repeat a spec with `Spec.reset`, which came in 3.10.
  return major < 3 || (major === 3 && minor < 10)
    ? `${loading}, with which nothing can be settled, retried, explained or hunted. ` +
        'Install jasmine-core 3.10 or later.'
    : undefined;
}
