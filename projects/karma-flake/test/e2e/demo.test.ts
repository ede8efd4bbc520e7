import { execFile } from 'node:child_process';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify, stripVTControlCharacters } from 'node:util';
import { expect, it } from 'vitest';
import { shellCommand } from '../../src/model/shell';
import { Folder } from '../support/folder';
import { REPO } from '../support/workspace';

it('shows the failure, the diagnosis, the failure again, the fixed specs and the work of fix', async () => {
  // A newcomer has no CHROME_BIN, and a browser under a name that Karma's launcher does not try.
  const { CHROME_BIN: browser = 'no-browser', ...env } = process.env;
  const bin = new Folder({
    chromium: `#!/bin/sh\ntouch "$0.used"\nexec ${shellCommand([browser])} "$@"`,
  });
  chmodSync(bin.path('chromium'), 0o755);
  env['PATH'] = [bin.dir, dirname(browser), env['PATH']].join(delimiter);
  // The other tests are using dist/.
  const args = ['scripts/demo.mjs', '--no-build'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: REPO, env });
  expect(existsSync(bin.path('chromium.used'))).toBe(process.platform !== 'win32');
  const [, first, repeated, fixed, mended, green, hunted] =
    stripVTControlCharacters(stdout).split('━━ ');

  for (const run of [first, repeated]) {
    expect(run).toContain('Header hides the admin link from a regular user FAILED');
    expect(run).toContain('UserService.currentUser.isAdmin: false → true');
    expect(run).toContain('fails after Header › shows the admin link to an admin');
    expect(run).toContain('build `userServiceStub` in a beforeEach');
    expect(run).toContain('InboxPoller › counts the unread messages');
    expect(run).toContain('ProfileEditor › disables the button while it saves');
  }
  const readme = readFileSync(join(REPO, 'README.md'), 'utf8');
  const [story, edit] = [...readme.matchAll(/```text\n([^]*?)```/g)].map(([, sample]) => sample);
  expect(repeated).toContain(story);
  expect(mended).toContain(edit);
  expect(fixed).toContain('Executed 7 of 7 SUCCESS');
  expect(fixed).not.toContain('✖');

  expect(mended).toContain('Mended 2 of 2 order-dependent failures');
  expect(mended).toContain('+    order = createOrder();');
  expect(mended).toContain('+    userServiceStub = createUserServiceStub();');
  expect(green).toContain('Executed 6 of 6 SUCCESS');
  expect(hunted).toContain('10 specs, 0 failed');
  expect(hunted).toContain('has one item passes alone, and fails after Basket › doubles the order');
});
