// Installs the packed package in real workspaces and runs the same cases in each.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ensureFirefox } from '../lib/browser.mjs';
import { REPO, stop } from '../lib/commands.mjs';
import { installWhatIsMissing, pack } from '../lib/set-up.mjs';

const OPTIONS = {
  dir: { type: 'string', default: join(tmpdir(), 'karma-flake-matrix') },
  check: { type: 'string' },
  tarball: { type: 'string' },
  remaining: { type: 'boolean' },
  installed: { type: 'boolean' },
  write: { type: 'boolean' },
};

installWhatIsMissing();
// These need the packages that may just have been installed.
const { CELLS } = await import('./cells.mjs');
const { runCell } = await import('./run-cell.mjs');
const { writeSupportTable } = await import('./support-table.mjs');
const { hashOf } = await import('./workspace.mjs');

const USAGE = `Usage: npm run matrix -- [cell...] [--dir FOLDER] [--check TEXT] [--remaining]
  [--tarball FILE | --installed] [--write]
Cells: ${Object.keys(CELLS).join(', ')}`;

function readArguments() {
  try {
    return parseArgs({ options: OPTIONS, allowPositionals: true });
  } catch (error) {
    stop(`${error.message}\n${USAGE}`);
  }
}

const { values, positionals } = readArguments();
const unknown = positionals.find((name) => !Object.hasOwn(CELLS, name));
if (unknown) stop(`There is no cell "${unknown}".\n${USAGE}`);
const names = (positionals.length > 0 ? positionals : Object.keys(CELLS)).filter((name) =>
  CELLS[name].checks.some(([title]) => title.includes(values.check ?? '')),
);
if (names.length === 0) stop(`None of these cells has a check named "${values.check}".`);
const root = resolve(values.dir);
if (join(root, '/').startsWith(join(REPO, '/'))) {
  stop('--dir must lie outside the checkout, or its packages would stand in for missing ones.');
}

if (names.some((name) => CELLS[name].browsers.includes('Firefox'))) ensureFirefox();
mkdirSync(join(root, 'results'), { recursive: true });

// Each cell has a result file of its own, so parts of the matrix can run at the same time.
const resultFile = (name) => join(root, 'results', `${name}.json`);
const resultOf = (name) =>
  existsSync(resultFile(name)) ? JSON.parse(readFileSync(resultFile(name), 'utf8')) : undefined;
const given = values.tarball && resolve(values.tarball);
if (given && !existsSync(given)) stop(`There is no tarball ${given}.`);
const tarball = values.installed ? undefined : (given ?? join(REPO, pack()));
const build = tarball && hashOf(readFileSync(tarball));

for (const name of names) {
  const earlier = resultOf(name);
  const isSameBuild = !build || earlier?.build === build;
  const isDone = isSameBuild && CELLS[name].checks.every(([title]) => earlier?.checks[title]);
  if (values.remaining && isDone) continue;
  const result = await runCell(name, { root, tarball, only: values.check });
  if (Object.values(result.checks).includes(false)) process.exitCode = 1;
  const kept = values.check && isSameBuild ? earlier : undefined;
  const checks = { ...kept?.checks, ...result.checks };
  writeFileSync(
    resultFile(name),
    JSON.stringify({ ...kept, ...result, checks, build: build ?? earlier?.build }, null, 2),
  );
}
if (values.write) {
  await writeSupportTable(
    Object.fromEntries(Object.keys(CELLS).map((name) => [name, resultOf(name)])),
  );
}
