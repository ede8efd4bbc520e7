// What the search costs on simulated suites, in pages and specs run. It needs no browser.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { REPO } from '../lib/commands.mjs';

const [project = join(REPO, 'projects/karma-flake')] = process.argv.slice(2);
const outfile = join(REPO, '.scratch/simulation.cjs');
const entryPoints = [join(project, 'test/unit/hunt/simulation.ts')];
await build({ entryPoints, outfile, bundle: true, platform: 'node', packages: 'external' });
const { Simulation } = await import(pathToFileURL(outfile));

const failsWith = (key) => ({ fails: (page) => page.has(key) });
const many = (length, specsOf) =>
  Object.assign({}, ...Array.from({ length }, (_, n) => specsOf(n)));
const pair = (culprit, victim, key) => ({ [culprit]: { sets: [key] }, [victim]: failsWith(key) });

/** Each has its size, its behaviours and the specs in a file. */
const SUITES = {
  'far culprit': [3000, pair(700, 2999, 'var'), 10],
  '5 victims, far culprit': [3000, many(5, (n) => pair(700, 2000 + 200 * n, 'var')), 10],
  '20 pairs': [1000, many(20, (n) => pair(n * 51, n * 50 + 49, `var${n}`)), 50],
  '20 pairs, no proof': [1000, many(20, (n) => pair(n * 51, n * 50 + 49, `key${n}`)), 50],
  '300 victims': [1000, many(300, (n) => pair(0, 100 + 3 * n, 'seen')), 20],
  'table of 100': [100, many(100, (n) => ({ [n]: { sets: ['var'], ...failsWith('var') } })), 100],
  '160 wrong': [800, many(160, (n) => ({ [5 * n]: { fails: () => true } })), 10],
};

console.log('pages / pages with all files / specs run');
for (const [name, shape] of Object.entries(SUITES)) {
  const suite = new Simulation(...shape);
  await suite.hunt();
  const trials = suite.trials.slice(1);
  const withAllFiles = trials.filter(({ withoutFiles }) => !withoutFiles?.length);
  const specs = trials.reduce((sum, trial) => sum + suite.run(trial).results.length, 0);
  console.log(`${name}: ${trials.length} / ${withAllFiles.length} / ${specs}`);
}
