import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Run } from '../model/report';

export type Revision = Pick<Run, 'commit' | 'uncommitted'>;

/** For builds that run on a copy of the sources, without git. */
const COMMIT_VARIABLES = [
  'GITHUB_SHA',
  'GIT_COMMIT',
  'CI_COMMIT_SHA',
  'BUILD_SOURCEVERSION',
  'CIRCLE_SHA1',
  'BITBUCKET_COMMIT',
];

/** Other untracked files are mostly the output of earlier runs. */
const NEW_SOURCES = ['*.ts', '*.spec.js', ':(exclude,glob)**/node_modules/**'];

/** The code under test. Edits count, so that a spec mended before a commit is not called flaky. */
export async function currentRevision(root: string, env = process.env): Promise<Revision> {
  const git = async (...args: string[]): Promise<string> => {
    const options = { cwd: root, env, signal: AbortSignal.timeout(60_000), maxBuffer: 2 ** 28 };
    return (await promisify(execFile)('git', ['--no-optional-locks', ...args], options)).stdout;
  };
  try {
    const [head, diff, untracked] = await Promise.all([
      git('rev-parse', '--verify', 'HEAD'),
      git('diff-index', '--patch', '--no-ext-diff', 'HEAD', '--'),
      git('ls-files', '-z', '--others', '--exclude-standard', '--', ...NEW_SOURCES),
    ]);
    const hash = createHash('sha256').update(diff).update(untracked);
    for (const file of untracked.split('\0').filter(Boolean)) {
      hash.update(await readFile(join(root, file)).catch(() => ''));
    }
    const uncommitted = diff || untracked ? hash.digest('hex').slice(0, 12) : undefined;
    return { commit: head.trim(), uncommitted };
  } catch {
    return { commit: COMMIT_VARIABLES.map((name) => env[name]).find(Boolean) };
  }
}
