import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { currentRevision } from '../../../src/workspace/revision';
import { tempDir } from '../../support/reports';

describe('the revision', () => {
  it('changes with the sources, and not with the output of runs', async () => {
    const cwd = tempDir();
    const git = (...args) => execFileSync('git', args, { cwd, encoding: 'utf8' }).trim();
    writeFileSync(join(cwd, 'a.ts'), '1');
    git('init', '-q');
    git('add', '.');
    git(
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.test',
      'commit',
      '--no-gpg-sign',
      '-qm',
      'a',
    );
    const after = (file, text) => (writeFileSync(join(cwd, file), text), currentRevision(cwd));

    expect(await after('junit.xml', '')).toEqual({ commit: git('rev-parse', 'HEAD') });
    const edits = [await after('a.ts', '2'), await after('b.ts', '1'), await after('b.ts', '2')];
    expect(new Set([undefined, ...edits.map(({ uncommitted }) => uncommitted)]).size).toBe(4);
  });

  it('comes from the CI server where there is no repository', async () => {
    expect(await currentRevision(tempDir(), { GIT_COMMIT: 'abc' })).toEqual({ commit: 'abc' });
  });
});
