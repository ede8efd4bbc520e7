// `npm test` runs every step but `slow`. `npm test -- lint unit` runs only those.
import { execFile } from 'node:child_process';
import { REPO, stop, succeeds } from './lib/commands.mjs';
import { pack, setUp } from './lib/set-up.mjs';

const STEPS = {
  lint: () => succeeds('eslint', '.'),
  format: () => succeeds('prettier', '--check', '.'),
  types: () => succeeds('npm', 'run', '--silent', 'typecheck'),
  package: checkPackage,
  unit: () => succeeds('vitest', 'run', '--project', 'unit'),
  e2e: () => succeeds('vitest', 'run', '--project', 'e2e'),
  slow: () => succeeds('vitest', 'run', '--project', 'slow'),
};
/** These use one core, as the two steps after them do, so a full run does them beside the rest. */
const ASIDE = ['lint', 'format'];
const NO_SET_UP = '--no-set-up';

function checkPackage() {
  const tarball = pack({ isBuilt: true });
  return succeeds('publint', 'run', tarball, '--strict') && succeeds('attw', tarball);
}

/** Resolves with the steps to rerun, after it has printed what they said. */
function runAside() {
  const args = [import.meta.filename, NO_SET_UP, ...ASIDE];
  return new Promise((done) =>
    execFile(process.execPath, args, { cwd: REPO, maxBuffer: Infinity }, (error, ...output) => {
      console.log(output.join(''));
      done(error ? ASIDE : []);
    }),
  );
}

const asked = process.argv.slice(2).filter((name) => name !== NO_SET_UP);
const unknown = asked.find((name) => !Object.hasOwn(STEPS, name));
if (unknown) stop(`There is no step "${unknown}". The steps: ${Object.keys(STEPS).join(', ')}.`);

const isFullRun = asked.length === 0;
if (!process.argv.includes(NO_SET_UP)) setUp();
const aside = isFullRun ? runAside() : [];
const failed = [];
const usual = Object.keys(STEPS).filter((name) => name !== 'slow' && !ASIDE.includes(name));
for (const name of isFullRun ? usual : asked) {
  console.log(`\n== ${name}`);
  if (!STEPS[name]()) failed.push(name);
}
failed.push(...(await aside));
if (failed.length > 0) stop(`Failed: ${failed.join(', ')}. Rerun: npm test -- ${failed.join(' ')}`);
console.log(`\n${isFullRun ? 'All steps' : asked.join(' and ')} passed.`);
