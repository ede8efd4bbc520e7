// Uses only Node's own modules: it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

export const REPO = resolve(import.meta.dirname, '../..');

const isWindows = process.platform === 'win32';

/** Runs a command in the repo, with its output shown. Tells whether it succeeded. */
export function succeeds(command, ...args) {
  const PATH = [join(REPO, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  // On Windows, npm and the installed commands are batch files.
  const options = { cwd: REPO, stdio: 'inherit', env: { ...process.env, PATH }, shell: isWindows };
  const { status, error } = spawnSync(command, args, options);
  if (error) console.error(`Could not start ${command}: ${error.message}`);
  return status === 0;
}

export function stop(problem) {
  console.error(`\n${problem}`);
  process.exit(1);
}

export function isExecutable(file) {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

export function findOnPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return names
    .flatMap((name) => folders.map((folder) => join(folder, isWindows ? `${name}.exe` : name)))
    .find(isExecutable);
}
