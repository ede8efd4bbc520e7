import { existsSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

/** The nearest folder with an angular.json or an nx.json. */
export function workspaceAround(folder: string): string | undefined {
  if (['angular.json', 'nx.json'].some((name) => existsSync(join(folder, name)))) return folder;
  return dirname(folder) === folder ? undefined : workspaceAround(dirname(folder));
}

export function contains(folder: string, path: string): boolean {
  return (path + sep).startsWith(folder + sep);
}
