// npm run bench:hunt [-- --size 3000 --at 0.5 --steps N]: a hunt beside a bisection with one `ng test` a step.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { REPO, stop } from '../lib/commands.mjs';
import { setUp } from '../lib/set-up.mjs';
import { SPECS_PER_FILE, writeSuite } from './suite.mjs';

const { values } = parseArgs({
  options: {
    size: { type: 'string', default: '3000' },
    // Where the culprit stands in the order. The later, the longer the hunt takes.
    at: { type: 'string', default: '0.5' },
    steps: { type: 'string' },
  },
});
const size = Number(values.size);
if (!(size >= 100 && size % SPECS_PER_FILE === 0) || !(Number(values.steps ?? 1) >= 1)) {
  stop('--size takes a multiple of 10 from 100 on, and --steps how many steps to run.');
}
const at = Number(values.at);
if (!(at >= 0 && at <= 1)) stop('--at takes a number from 0 to 1.');

setUp();
const { dir, read, write } = writeSuite('bench-hunt', size);
write('case.json', {
  port: 9942,
  plugin: false,
  karma: { client: { jasmine: { random: false } } },
});

// The state lives in a closure, where no detector sees it, so the hunt has to bisect.
write('src/hidden.ts', 'let on = false; export const isOn = () => on, turnOn = () => (on = true);');
function plant(file, title, body) {
  const spec = read(file).replace(/it\('is created'.*/, `it('${title}', () => ${body});`);
  write(file, `import * as hidden from './hidden';${spec}`);
}
// Files load in the order of their names.
const files = Array.from(
  { length: size / SPECS_PER_FILE },
  (_, n) => `src/orders-${n}.spec.ts`,
).sort();
plant(
  files[Math.round(at * (files.length - 2))],
  'is the culprit',
  'expect(hidden.turnOn()).toBeTrue()',
);
plant(files.at(-1), 'is the victim', 'expect(hidden.isOn()).toBeFalse()');

/** Resolves with the seconds that it took, and those that passed before `mark` was printed. */
async function timed(bin, args, mark) {
  const start = performance.now();
  const seconds = () => (performance.now() - start) / 1000;
  const child = spawn(process.execPath, [join(REPO, bin), ...args], { cwd: dir });
  let [output, before] = ['', undefined];
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      output += text;
      if (mark && output.includes(mark)) before ??= seconds();
    });
  }
  await once(child, 'close');
  return { total: seconds(), before, output };
}

const hunt = await timed('dist/cli/main.js', ['hunt', '--orders=1'], 'Explaining failures');
if (hunt.before === undefined) stop(`The hunt found no failure:\n${hunt.output}`);
const { specs, runs, verdicts } = JSON.parse(read('.karma-flake/report.json'));
const [{ spec: victim, culprits, trials, confirmed }] = verdicts;
if (!confirmed || !specs[culprits[0]]?.name.endsWith('is the culprit')) stop(hunt.output);
const bisecting = hunt.total - hunt.before;
console.log(
  `hunt: ${hunt.before.toFixed(1)} s to build and find the failure, ` +
    `${bisecting.toFixed(1)} s and ${trials} trials to name and confirm the culprit`,
);

// A plain bisection: the victim alone, each half, and the answer once more.
const order = runs[0].results.map(({ spec }) => spec);
const steps = [[]];
for (let left = order.slice(0, order.indexOf(victim)); left.length > 1;) {
  const later = left.slice(left.length >> 1);
  steps.push(later);
  left = later.includes(culprits[0]) ? later : left.slice(0, left.length >> 1);
}
steps.push(culprits);

/** `--include` builds only the step's files, which is the quickest that `ng test` can be. */
async function ngTest(step) {
  const chosen = new Set([...step, victim].map((id) => `--include=${specs[id].file}`));
  const args = ['test', '--watch=false', ...chosen];
  const { total, output } = await timed('node_modules/@angular/cli/bin/ng.js', args);
  if (!/Executed \d+ of/.test(output)) stop(`ng test ran no spec:\n${output.slice(-4000)}`);
  console.log(`ng test of ${step.length + 1} specs: ${total.toFixed(1)} s`);
  return total;
}

// Steps that are not run count as the quickest one that was, which favours `ng test`.
const wanted = Math.min(Number(values.steps ?? steps.length), steps.length);
const times = [];
for (const step of steps.slice(0, wanted)) times.push(await ngTest(step));
const skipped = steps.length - wanted;
const stepByStep = times.reduce((sum, time) => sum + time) + skipped * Math.min(...times);
const ratio = (slow, quick) => `${(slow / quick).toFixed(1)}×`;
console.log(
  `one ng test a step: ${stepByStep.toFixed(1)} s for ${steps.length} steps` +
    `${skipped > 0 ? `, ${skipped} of them extrapolated` : ''}\n` +
    `the hunt is ${ratio(stepByStep, bisecting)} as fast (target 10×); with the first ` +
    `build and run counted on both sides, ${ratio(stepByStep + hunt.before, hunt.total)}`,
);
