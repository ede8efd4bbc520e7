import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { FlakeError } from '../model/flake-error';
import { printable } from '../model/text';

/** The nearest folder with an angular.json or an nx.json. */
export function workspaceAround(folder: string): string | undefined {
  if (['angular.json', 'nx.json'].some((name) => existsSync(join(folder, name)))) return folder;
  return dirname(folder) === folder ? undefined : workspaceAround(dirname(folder));
}

export function contains(folder: string, path: string): boolean {
  return (path + sep).startsWith(folder + sep);
}

/** The script behind a command of an installed package. */
export function binOf(name: string, command: string, workspace: string): string {
  try {
    const load = createRequire(join(workspace, 'package.json'));
    const manifest = load.resolve(`${name}/package.json`);
    const { bin } = load(manifest) as { bin: Record<string, string> };
    return join(dirname(manifest), bin[command] ?? '');
  } catch {
    throw new FlakeError(
      `${name} is not installed in ${printable(workspace)}. Install the project's packages first.`,
    );
  }
}
