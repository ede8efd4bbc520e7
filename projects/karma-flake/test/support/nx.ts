import * as fs from 'node:fs';
import { join } from 'node:path';
import { mapValues } from 'lodash';

/** Makes the folder an Nx workspace with these projects, and with a stand-in for Nx itself. */
export function addNx(dir: string, projects: Record<string, object>) {
  const nx = join(dir, 'node_modules/nx');
  fs.mkdirSync(nx, { recursive: true });
  fs.copyFileSync(join(import.meta.dirname, 'nx-stand-in.cjs'), join(nx, 'nx.cjs'));
  fs.writeFileSync(join(nx, 'package.json'), JSON.stringify({ bin: { nx: 'nx.cjs' } }));
  fs.writeFileSync(join(dir, 'nx.json'), '{}');
  const nodes = mapValues(projects, (data) => ({ data }));
  fs.writeFileSync(join(dir, 'graph.json'), JSON.stringify({ graph: { nodes } }));
  return join(nx, 'nx.cjs');
}

export function karmaTarget(karmaConfig: string, configurations?: object) {
  return { executor: '@angular/build:karma', options: { karmaConfig }, configurations };
}
