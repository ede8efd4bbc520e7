// npm run bench [-- --rounds N --sizes 500,5000 --control]: what the default detectors cost.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { REPO, stop } from '../lib/commands.mjs';
import { setUp } from '../lib/set-up.mjs';
import { writeSuite } from './suite.mjs';
import { runInTurns } from './turns.mjs';

const { values } = parseArgs({
  options: {
    rounds: { type: 'string', default: '5' },
    sizes: { type: 'string', default: '500,5000' },
    // Leaves the plugin out of both sides, to show the method's own error.
    control: { type: 'boolean', default: false },
  },
});
const rounds = Number(values.rounds);
const sizes = values.sizes.split(',').map(Number);
if (
  ![rounds, ...sizes].every((each) => Number.isInteger(each) && each > 0) ||
  sizes.some((size) => size % 10)
) {
  stop('--rounds takes a whole number, and --sizes multiples of 10 such as 500,5000.');
}

const CONFIG = join(REPO, 'scripts/bench/karma.conf.cjs');
const COMMANDS = {
  build: ['@angular/cli/bin/ng.js', 'test', '--watch=false', '--karma-config', CONFIG],
  run: ['karma/bin/karma', 'start', CONFIG, '--single-run'],
};

const SIDES = {
  plain: { port: 9941, plugin: false },
  flake: { port: 9943, plugin: !values.control },
};
/** A side is stopped for half of the time, and must not be taken for dead. */
const PATIENCE = { browserNoActivityTimeout: 300_000, pingTimeout: 300_000 };

function commandOf({ dir, read, write }, step, side, seed = 1) {
  const karma = { client: { jasmine: { seed: String(seed) } }, ...PATIENCE };
  write(`${side}/karma.conf.js`, read('karma.conf.js'));
  write(`${side}/case.json`, { ...SIDES[side], karma });
  const [bin, ...args] = COMMANDS[step] ?? COMMANDS.run;
  const env = { ...process.env, BENCH_STEP: step, BENCH_SIDE: side };
  return { args: [join(REPO, 'node_modules', bin), ...args], cwd: dir, env };
}

function runAlone(suite, step, side) {
  const { args, ...options } = commandOf(suite, step, side);
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    ...options,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) stop(`The "${step}" step failed:\n${(stdout + stderr).slice(-4000)}`);
}

function heapOf(suite, side) {
  runAlone(suite, 'heap', side);
  return JSON.parse(suite.read(`${side}/result.json`));
}

/**
 * Each side's milliseconds from the browser's connection, and from Karma's start. Each round has its
 * own seed, and which side goes first alternates.
 */
async function timeRound(suite, size, round) {
  const sides = round % 2 ? ['plain', 'flake'] : ['flake', 'plain'];
  const runners = await runInTurns(sides.map((side) => commandOf(suite, 'time', side, round)));
  const times = runners.map((runner, at) => {
    const fail = (problem) => stop(`${problem}:\n${runner.output.slice(-4000)}`);
    if (runner.status !== 0) fail('A timed run failed');
    const { start, end, passed } = JSON.parse(suite.read(`${sides[at]}/result.json`));
    if (passed !== size) fail(`Only ${passed} of ${size} specs passed`);
    const report = SIDES[sides[at]].plugin && JSON.parse(suite.read('.karma-flake/report.json'));
    if (report && report.runs[0].findings.length > 0) fail('The healthy suite has findings');
    return [sides[at], { run: runner.timeBetween(start, end), whole: runner.timeBetween(0, end) }];
  });
  return Object.fromEntries(times);
}

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

setUp();
const rows = {};
for (const size of sizes) {
  const suite = writeSuite(`bench-${size}`, size);
  runAlone(suite, 'build', 'plain');
  const times = [];
  for (let round = 1; round <= rounds; round++) {
    const { plain, flake } = await timeRound(suite, size, round);
    times.push({ plain, flake });
    const seconds = [plain, flake].map(({ run }) => `${(run / 1000).toFixed(2)} s`);
    console.log(`${size} specs, round ${round}: plain ${seconds[0]}, plugin ${seconds[1]}`);
  }
  const medians = (span) =>
    ['plain', 'flake'].map((side) => median(times.map((each) => each[side][span])));
  const [plain, flake] = medians('run');
  const [wholePlain, wholeFlake] = medians('whole');
  const ratios = times.map((each) => each.flake.run / each.plain.run);
  const [plainHeap, flakeHeap] = [heapOf(suite, 'plain'), heapOf(suite, 'flake')];
  rows[`${size} specs`] = {
    'plain s': +(plain / 1000).toFixed(2),
    'plugin s': +(flake / 1000).toFixed(2),
    ratio: +(flake / plain).toFixed(3),
    rounds: [Math.min(...ratios), Math.max(...ratios)].map((each) => each.toFixed(2)).join('–'),
    'with start-up': +(wholeFlake / wholePlain).toFixed(3),
    'extra ms a spec': +((flake - plain) / size).toFixed(2),
    'peak heap MB': `${plainHeap.peakMb.toFixed(1)} → ${flakeHeap.peakMb.toFixed(1)}`,
    'components alive': `${plainHeap.alive} → ${flakeHeap.alive}`,
  };
}
console.table(rows);
