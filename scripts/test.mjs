// `npm test` runs every step. `npm test -- lint unit` runs only those.
import { stop, succeeds } from './lib/commands.mjs';
import { pack, setUp } from './lib/set-up.mjs';

const STEPS = {
  lint: () => succeeds('eslint', '.'),
  format: () => succeeds('prettier', '--check', '.'),
  types: () => succeeds('npm', 'run', '--silent', 'typecheck'),
  package: checkPackage,
  unit: () => succeeds('vitest', 'run', '--project', 'unit'),
  e2e: () => succeeds('vitest', 'run', '--project', 'e2e'),
};

function checkPackage() {
  const tarball = pack();
  return succeeds('publint', 'run', tarball, '--strict') && succeeds('attw', tarball);
}

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(STEPS, name));
if (unknown) stop(`There is no step "${unknown}". The steps: ${Object.keys(STEPS).join(', ')}.`);

setUp();
const failed = [];
for (const name of asked.length > 0 ? asked : Object.keys(STEPS)) {
  console.log(`\n== ${name}`);
  if (!STEPS[name]()) failed.push(name);
}
if (failed.length > 0) stop(`Failed: ${failed.join(', ')}. Rerun: npm test -- ${failed.join(' ')}`);
console.log('\nAll steps passed.');
