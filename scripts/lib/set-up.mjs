import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureChrome } from './browser.mjs';
import { REPO, stop, succeeds } from './commands.mjs';

/** Takes a fresh clone to a built package with a browser to run in. Skips what is there. */
export function setUp() {
  ensureChrome();
  if (!hasLockedPackages()) {
    console.log('Installing the npm packages.');
    const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
    if (!succeeds('npm', 'ci', ...flags)) stop('"npm ci" failed. Its output above has the cause.');
  }
  if (!succeeds('node', 'scripts/build.mjs')) stop('The build failed.');
}

function hasLockedPackages() {
  const readJson = (file) => JSON.parse(readFileSync(join(REPO, file), 'utf8'));
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = readJson('package-lock.json').packages;
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const manifest = `node_modules/${name}/package.json`;
    const { version } = locked[`node_modules/${name}`] ?? {};
    return existsSync(join(REPO, manifest)) && readJson(manifest).version === version;
  });
}
