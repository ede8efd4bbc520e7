import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import spawn from 'cross-spawn';
import { FlakeError } from '../../model/flake-error';
import { REPORT_FILE } from '../../model/options';
import { noReportText, runningText } from '../../report/baseline-lines';

/** Runs the project's tests once, as its own config has them. Returns the report that they wrote. */
export function runTests(args: readonly string[], dir: string): string {
  const isPlainKarma =
    !existsSync('angular.json') &&
    ['js', 'cjs', 'ts'].some((type) => existsSync(`karma.conf.${type}`));
  const command = isPlainKarma
    ? ['karma', 'start', ...args, '--single-run']
    : ['ng', 'test', ...args, '--watch=false'];
  const file = join(dir, REPORT_FILE);
  const writtenAt = (): number | undefined => statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  const before = writtenAt();

  console.log(runningText(command));
  // Failed specs are no reason to stop: their findings are wanted too.
  spawn.sync('npx', ['--offline', '--no', '--', ...command], {
    stdio: 'inherit',
    env: { ...process.env, KARMA_FLAKE_DIR: dir },
  });
  if (writtenAt() === before) throw new FlakeError(noReportText(command));
  return file;
}
