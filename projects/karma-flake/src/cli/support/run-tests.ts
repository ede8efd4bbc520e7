import { statSync } from 'node:fs';
import { join } from 'node:path';
import spawn from 'cross-spawn';
import { FlakeError } from '../../model/flake-error';
import { REPORT_FILE } from '../../model/options';
import { noReportText, runningText } from '../../report/baseline-lines';
import { findTargets } from '../../workspace/targets';
import { onlyKarma } from './runners';

/** Runs each project's tests once and deeply, under its own config. Returns the last one's report. */
export function runTests(args: readonly string[], dir: string): string {
  const file = join(dir, REPORT_FILE);
  const writtenAt = (): number | undefined => statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  for (const target of onlyKarma(findTargets(args), 'a baseline')) {
    const command = [...target.command, ...target.singleRunFlags];
    const before = writtenAt();
    console.log(runningText(command));
    // Failed specs are no reason to stop: their findings are wanted too.
    spawn.sync('npx', ['--offline', '--no', '--', ...command], {
      stdio: 'inherit',
      env: {
        ...process.env,
        KARMA_FLAKE_DIR: dir,
        KARMA_FLAKE_EXPLAIN: 'false',
        KARMA_FLAKE_DEEP: 'true',
      },
    });
    if (writtenAt() === before) throw new FlakeError(noReportText(command));
  }
  return file;
}
