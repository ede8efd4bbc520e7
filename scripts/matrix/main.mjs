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
  installed: { type: 'boolean' },
  write: { type: 'boolean' },
};

installWhatIsMissing();
// These need the packages that may just have been installed.
const { CELLS } = await import('./cells.mjs');
const { runCell } = await import('./run-cell.mjs');
const { writeSupportTable } = await import('./support-table.mjs');

const USAGE = `Usage: npm run matrix -- [cell...] [--dir FOLDER] [--check TEXT] [--installed] [--write]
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
mkdirSync(root, { recursive: true });
const tarball = values.installed ? undefined : join(REPO, pack());
const resultsFile = join(root, 'results.json');
const results = existsSync(resultsFile) ? JSON.parse(readFileSync(resultsFile, 'utf8')) : {};

for (const name of names) {
  const result = await runCell(name, { root, tarball, only: values.check });
  if (Object.values(result.checks).includes(false)) process.exitCode = 1;
  const earlier = values.check ? results[name] : undefined;
  results[name] = { ...earlier, ...result, checks: { ...earlier?.checks, ...result.checks } };
  writeFileSync(resultsFile, JSON.stringify(results, null, 2));
}
if (values.write) await writeSupportTable(results);
