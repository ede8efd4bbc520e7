import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ensureChrome } from './browser.mjs';
import { REPO, stop, succeeds } from './commands.mjs';

/** Takes a fresh clone to a built package with a browser to run in. Skips what is there. */
export function setUp({ isBuilt = false } = {}) {
  installWhatIsMissing();
  if (!isBuilt && !succeeds('node', 'scripts/build.mjs')) stop('The build failed.');
}

/** Packs the package, and returns the tarball's path within the repo. */
export function pack({ isBuilt = false } = {}) {
  const folder = '.scratch/packed';
  rmSync(join(REPO, folder), { recursive: true, force: true });
  mkdirSync(join(REPO, folder), { recursive: true });
  const flags = [
    '--silent',
    '--pack-destination',
    folder,
    ...(isBuilt ? ['--ignore-scripts'] : []),
  ];
  if (!succeeds('npm', 'pack', ...flags)) stop('"npm pack" failed.');
  return `${folder}/${readdirSync(join(REPO, folder))[0]}`;
}

export function installWhatIsMissing() {
  ensureChrome();
  if (!hasLockedPackages()) {
    console.log('Installing the npm packages.');
    const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
    if (!succeeds('npm', 'ci', ...flags)) stop('"npm ci" failed. Its output above has the cause.');
  }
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
