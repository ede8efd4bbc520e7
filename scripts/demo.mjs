// Runs the demo app's flaky specs until one fails, repeats that run, runs their fixed twins, lets
// `karma-flake fix` mend a copy of them, and hunts a victim in a green suite.
import { spawn, spawnSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { stripVTControlCharacters } from 'node:util';
import { REPO, stop } from './lib/commands.mjs';
import { setUp } from './lib/set-up.mjs';

const VICTIM = 'Header hides the admin link from a regular user';
const SEEDS = ['4', '5', '6', '7', '8', '9', '10'];
/** The builder's table of bundles, and Karma's start-up log. */
const NOISE = /\s\|\s|:INFO \[|Building\.\.\.|bundle generation complete/;
/** Inside the repo, so that it finds the repo's packages. */
const COPY = join(REPO, '.scratch/demo-copy');

async function ngTest(configuration, env, cwd = REPO) {
  const report = join(cwd, '.karma-flake/report.json');
  const args = ['test', '--watch=false', `--configuration=${configuration}`];
  const assignments = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  console.log(`$ ${[...assignments, 'npx ng', ...args].join(' ')}\n`);
  rmSync(report, { force: true });

  const colours = process.stdout.hasColors?.() ? { FORCE_COLOR: '1' } : {};
  const child = spawn(
    process.execPath,
    [join(REPO, 'node_modules/@angular/cli/bin/ng.js'), ...args],
    {
      cwd,
      env: { ...process.env, ...colours, ...env },
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  let output = '';
  createInterface(child.stdout).on('line', (line) => {
    const text = stripVTControlCharacters(line);
    if (NOISE.test(text) || (text.trim() === '' && /^$|\n\n$/.test(output))) return;
    output += `${text}\n`;
    console.log(process.stdout.hasColors?.() ? line : text);
  });
  const code = await new Promise((done) => child.on('close', done));
  const loggedSeed = /KARMA_FLAKE_SEED=(\w+)/.exec(output)?.[1];
  if (!loggedSeed) stop('The specs did not run. The output above has the cause.');
  const { specs, runs } = JSON.parse(readFileSync(report, 'utf8'));
  const victim = runs[0].results.find(({ spec }) => specs[spec].name === VICTIM);
  return { passed: code === 0, loggedSeed, victimFailed: victim?.status === 'failed' };
}

/** Jasmine would pick a seed at random. These give everyone the same demo. */
async function firstFailingRun() {
  for (const seed of SEEDS) {
    const run = await ngTest('flaky', { KARMA_FLAKE_SEED: seed });
    if (run.victimFailed) return run;
    console.log('\nThe header specs were lucky in this order. Trying the next.\n');
  }
  stop(`"${VICTIM}" passed in all ${SEEDS.length} orders.`);
}

function karmaFlake(args, cwd) {
  console.log(`$ npx karma-flake ${args.join(' ')}\n`);
  const cli = join(REPO, 'dist/cli/main.js');
  return spawnSync(process.execPath, [cli, ...args], { cwd, stdio: 'inherit' }).status;
}

function fixACopy() {
  rmSync(COPY, { recursive: true, force: true });
  // The dialog spec fails by timing, in any order, and no edit of fix's is for that.
  const filter = (path) => !/dialog\.flaky|\.fixed\./.test(basename(path));
  for (const path of ['angular.json', 'karma.conf.js', 'tsconfig.json', 'projects/demo-app']) {
    cpSync(join(REPO, path), join(COPY, path), { recursive: true, filter });
  }
  const status = karmaFlake(['fix', '--', '--configuration=flaky'], COPY);
  if (status !== 0) stop('The copy was not mended. The output above has the cause.');
  console.log(`\n${readFileSync(join(COPY, '.karma-flake/fix.patch'), 'utf8')}`);
}

const heading = (text) => console.log(`\n━━ ${text}\n`);

for (const name of Object.keys(process.env)) {
  if (name.startsWith('KARMA_FLAKE_')) Reflect.deleteProperty(process.env, name);
}
setUp({ isBuilt: process.argv.includes('--no-build') });

heading('1. The flaky specs: a failure, and who caused it');
const { loggedSeed } = await firstFailingRun();

heading(`2. The same failure again, from the logged seed ${loggedSeed}`);
const repeated = await ngTest('flaky', { KARMA_FLAKE_SEED: loggedSeed });
if (!repeated.victimFailed) stop('The seed did not bring the failure back.');

heading('3. The fixed specs, in the mode where any finding fails the run');
const fixed = await ngTest('fixed', { KARMA_FLAKE_SEED: loggedSeed, KARMA_FLAKE_MODE: 'fail' });
if (!fixed.passed) stop('The fixed specs did not pass.');

heading('4. karma-flake fix, on a copy of the flaky specs');
fixACopy();

heading(`5. The mended copy, under the seed ${loggedSeed} that failed`);
const mended = await ngTest('flaky', { KARMA_FLAKE_SEED: loggedSeed }, COPY);
if (!mended.passed) stop('The mended specs did not pass.');

heading('6. A green suite, and the victim that hides in it');
const hunt = ['hunt', '--orders=1', '--aim', '--', '--configuration=hidden'];
if (karmaFlake(hunt, COPY) !== 1) stop('The hunt did not find the victim.');

heading('Done');
console.log(`The mended copy is in .scratch/demo-copy. The leaks that are left in it fail no spec.
Each *.flaky.spec.ts in projects/demo-app has its *.fixed.spec.ts twin beside it.
The dialog spec races an animation, so it may pass or fail under any seed. The copy leaves it out.`);
