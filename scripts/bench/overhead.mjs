// npm run bench [-- --rounds N --sizes 500,5000]: what the default detectors cost.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { REPO, stop } from '../lib/commands.mjs';
import { setUp } from '../lib/set-up.mjs';
import { writeSuite } from './suite.mjs';

const { values } = parseArgs({
  options: {
    rounds: { type: 'string', default: '5' },
    sizes: { type: 'string', default: '500,5000' },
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

function step({ dir, write }, name, plugin, seed = 1) {
  const karma = { client: { jasmine: { seed: String(seed) } }, browserNoActivityTimeout: 300_000 };
  write('case.json', { port: 9941, plugin, karma });
  const [bin, ...args] = COMMANDS[name] ?? COMMANDS.run;
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [join(REPO, 'node_modules', bin), ...args],
    {
      cwd: dir,
      env: { ...process.env, BENCH_STEP: name },
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    },
  );
  if (status !== 0) stop(`The "${name}" step failed:\n${(stdout + stderr).slice(-4000)}`);
  const read = (file) => JSON.parse(readFileSync(join(dir, file), 'utf8'));
  if (plugin && name === 'time' && read('.karma-flake/report.json').runs[0].findings.length > 0) {
    stop(`The healthy suite has findings:\n${stdout.slice(-4000)}`);
  }
  return name === 'build' ? undefined : read('result.json');
}

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

setUp();
const rows = {};
for (const size of sizes) {
  const suite = writeSuite(`bench-${size}`, size);
  step(suite, 'build', false);
  const times = { plain: [], flake: [] };
  for (let round = 1; round <= rounds; round++) {
    // Each round has its own seed, and which side goes first alternates.
    for (const side of round % 2 ? ['plain', 'flake'] : ['flake', 'plain']) {
      const { ms, passed } = step(suite, 'time', side === 'flake', round);
      if (passed !== size) stop(`Only ${passed} of ${size} specs passed.`);
      times[side].push(ms);
      console.log(`${size} specs, round ${round}, ${side}: ${(ms / 1000).toFixed(2)} s`);
    }
  }
  const [plain, flake] = [median(times.plain), median(times.flake)];
  const [plainHeap, flakeHeap] = [step(suite, 'heap', false), step(suite, 'heap', true)];
  rows[`${size} specs`] = {
    'plain s': +(plain / 1000).toFixed(2),
    'plugin s': +(flake / 1000).toFixed(2),
    ratio: +(flake / plain).toFixed(3),
    'extra ms a spec': +((flake - plain) / size).toFixed(2),
    'peak heap MB': `${plainHeap.peakMb.toFixed(1)} → ${flakeHeap.peakMb.toFixed(1)}`,
    'components alive': `${plainHeap.alive} → ${flakeHeap.alive}`,
  };
}
console.table(rows);
