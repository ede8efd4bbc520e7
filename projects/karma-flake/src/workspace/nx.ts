import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { mapValues } from 'lodash';
import { FlakeError } from '../model/flake-error';
import { quoted } from '../model/quote';
import { binOf } from './folders';
import { projectsIn, type Project } from './projects';

/** The seed and the trials are no inputs of the task, so Nx would answer from its cache. */
export const NX_SINGLE_RUN: readonly string[] = ['--watch=false', '--skip-nx-cache'];

interface GraphFile {
  graph: { nodes: Record<string, { data: unknown }> };
}

/** Asks Nx, since a project.json is only a part: nx.json and plugins add targets and options. */
export function readNxProjects(workspace: string): Project[] {
  const nx = binOf('nx', 'nx', workspace);
  const folder = mkdtempSync(join(tmpdir(), 'karma-flake-'));
  try {
    const file = join(folder, 'graph.json');
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      [nx, 'graph', `--file=${file}`],
      {
        cwd: workspace,
        encoding: 'utf8',
      },
    );
    if (status !== 0) {
      throw new FlakeError(`Nx could not list the projects. It printed:${quoted(stdout + stderr)}`);
    }
    const { graph } = JSON.parse(readFileSync(file, 'utf8')) as GraphFile;
    return projectsIn({ projects: mapValues(graph.nodes, 'data') }, "Nx's project graph");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
