import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

export function workspaceAround(folder: string): string | undefined {
  if (['angular.json', 'nx.json'].some((name) => existsSync(join(folder, name)))) return folder;
  return dirname(folder) === folder ? undefined : workspaceAround(dirname(folder));
}
