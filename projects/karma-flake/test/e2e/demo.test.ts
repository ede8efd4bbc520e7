import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify, stripVTControlCharacters } from 'node:util';
import { expect, it } from 'vitest';
import { REPO } from '../support/workspace';

it('shows the failure, the diagnosis, the failure again and the fixed specs', async () => {
  const args = ['scripts/demo.mjs', '--no-set-up'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: REPO });
  const [, first, repeated, fixed] = stripVTControlCharacters(stdout).split('━━ ');

  for (const run of [first, repeated]) {
    expect(run).toContain('Header hides the admin link from a regular user FAILED');
    expect(run).toContain('UserService.currentUser.isAdmin: false → true');
    expect(run).toMatch(
      /Header › shows the admin link to an admin\s+\S+header\.flaky\.spec\.ts:14/,
    );
    expect(run).toContain('provideClonedMock(UserService');
    expect(run).toContain('InboxPoller › counts the unread messages');
    expect(run).toContain('ProfileEditor › disables the button while it saves');
  }
  const sample = /```text\n([^]*?)```/.exec(readFileSync(join(REPO, 'README.md'), 'utf8'))![1];
  expect(repeated).toContain(sample);
  expect(fixed).toContain('Executed 5 of 5 SUCCESS');
  expect(fixed).not.toContain('✖');
});
