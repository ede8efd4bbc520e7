import * as fs from 'node:fs';
import { onTestFinished } from 'vitest';
import type { Report } from '../../src/model/report';
import { Workspace, type Case } from './workspace';

/** A project with no Angular, whose Karma config does not mention the plugin. */
export async function plainProject(fixture: string, { karma }: Case = {}) {
  const workspace = new Workspace(fixture);
  fs.rmSync(workspace.path('angular.json'));
  await workspace.configure({ plugin: false, karma: { files: ['src/*.js'], ...karma } });
  return workspace;
}

/** The verdicts by spec name, with names for the culprits too. */
export function verdictsOf({ verdicts, specs }: Report) {
  const name = (id: string) => specs[id].name;
  return Object.fromEntries(
    verdicts.map((each) => [name(each.spec), { ...each, culprits: each.culprits.map(name) }]),
  );
}

/** The arguments of the printed replay command that ends the block about this text. */
export function replayArguments(output: string, about: string) {
  const block = output.split('\n\n').find((each) => each.startsWith('✖') && each.includes(about));
  return /npx karma-flake (.*)$/.exec(block ?? '')![1].split(' ');
}

/** The live processes whose working folder is the workspace. Needs Linux's /proc. */
export function processesIn({ dir }: Workspace) {
  return fs.readdirSync('/proc').filter((pid) => {
    try {
      return /^\d+$/.test(pid) && fs.readlinkSync(`/proc/${pid}/cwd`) === dir;
    } catch {
      return false;
    }
  });
}

/** The text of each file in `src`, by its name. */
export function sourcesOf(workspace: Workspace) {
  const names = fs.readdirSync(workspace.path('src'));
  return Object.fromEntries(names.map((name) => [name, workspace.read(`src/${name}`)]));
}

/** A plain project with only these of the fixture's files, for the length of one test. */
export async function projectWith(fixture: string, ...kept: string[]) {
  const workspace = await plainProject(fixture);
  onTestFinished(() => workspace.remove());
  for (const name of Object.keys(sourcesOf(workspace)))
    if (!kept.includes(name.split('.')[0])) fs.rmSync(workspace.path(`src/${name}`));
  return { workspace, before: sourcesOf(workspace) };
}
