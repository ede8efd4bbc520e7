// Times `karma-flake history` on a store of 5,000 specs × 500 runs. Run `npm run build` first.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';

const [SPECS, RUNS, REPEATS] = [5000, 500, 5];
const scenarios = [
  {
    name: '50 flaky specs',
    fails: (spec, run) => spec % 100 === 0 && (spec / 100 + run * 7) % 23 === 0,
  },
  { name: 'every spec fails now and then', fails: (spec, run) => (spec + run * 7) % 100 === 0 },
];

mkdirSync('.scratch', { recursive: true });
const scratch = resolve(mkdtempSync('.scratch/bench-history-'));
const outfile = join(scratch, 'store.cjs');
buildSync({
  entryPoints: ['projects/karma-flake/src/store/history.ts'],
  ...{ outfile, bundle: true, platform: 'node', packages: 'external' },
});
const { appendHistory } = createRequire(import.meta.url)(outfile);

const sha = (text) => createHash('sha1').update(text).digest('hex');
const specs = Object.fromEntries(
  Array.from({ length: SPECS }, (_, n) => {
    const name = `Feature${n >> 3}Component when the form is sent should handle case ${n}`;
    return [
      sha(name).slice(0, 12),
      { name, file: `src/app/feature-${n >> 3}.spec.ts`, line: n % 300 },
    ];
  }),
);

function run(number, fails) {
  return {
    ...{ seed: String(number), complete: true, findings: [], timeZone: 'UTC' },
    browser: 'Chrome Headless 140.0.0.0 (Linux x86_64)',
    commit: sha(`commit ${number >> 1}`),
    startedAt: new Date(Date.UTC(2026, 0, 1, number)).toISOString(),
    results: Object.keys(specs).map((spec, n) => ({
      spec,
      status: fails(n, number) ? 'failed' : 'passed',
    })),
  };
}

function seconds(work) {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

try {
  for (const [index, { name, fails }] of scenarios.entries()) {
    const dir = join(scratch, String(index));
    const append = (runs) => appendHistory(dir, { version: 1, specs, runs, verdicts: [] }, RUNS);
    append(Array.from({ length: RUNS }, (_, number) => run(number, fails)));
    const oneMore = [run(RUNS, fails)];
    const appending = seconds(() => append(oneMore));
    const times = Array.from({ length: REPEATS }, () =>
      seconds(() => execFileSync(process.execPath, ['dist/cli/main.js', 'history', '--dir', dir])),
    ).sort((a, b) => a - b);
    const folder = join(dir, 'history');
    const bytes = readdirSync(folder).reduce(
      (sum, file) => sum + statSync(join(folder, file)).size,
      0,
    );
    console.log(
      `${name}: history ${times[REPEATS >> 1].toFixed(2)} s (median of ${REPEATS}, target 2 s), ` +
        `adding a failed run ${appending.toFixed(2)} s, store ${(bytes / 1e6).toFixed(0)} MB`,
    );
  }
} finally {
  rmSync(scratch, { recursive: true });
}
