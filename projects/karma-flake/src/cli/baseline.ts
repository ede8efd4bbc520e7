import { join } from 'node:path';
import type { Command } from 'commander';
import { difference } from 'lodash';
import { DEFAULT_BASELINE, REPORT_FILE } from '../model/options';
import { addFindings, checkBaseline, readBaseline, writeBaseline } from '../report/baseline';
import { formatBaselineUpdate } from '../report/baseline-wording';
import { mergeReports } from '../report/merge';
import { readReport } from '../report/read-report';
import { dirOption, reportFiles } from './report-files';

interface BaselineOptions {
  dir: string;
  file?: string;
  /** False with `--no-add`. */
  add: boolean;
}

export function addBaselineCommand(program: Command): void {
  program
    .command('baseline')
    .description("record today's findings, so that only new ones fail the run")
    .argument('[reports...]', 'report files, or folders that hold them (default: the last report)')
    .option(
      '--file <file>',
      `the baseline (default: the one that the run used, or ${DEFAULT_BASELINE})`,
    )
    .option('--no-add', 'only remove the entries that are fixed')
    .addOption(dirOption())
    .action(baseline);
}

function baseline(paths: string[], options: BaselineOptions): void {
  const files = paths.length > 0 ? reportFiles(paths) : [join(options.dir, REPORT_FILE)];
  const report = mergeReports(files.map(readReport));
  const file = options.file ?? report.baseline ?? DEFAULT_BASELINE;
  const before = readBaseline(file);
  const { fixed, unchecked } = checkBaseline(before, report, process.cwd());
  const kept = difference(before, fixed);
  const entries = options.add ? addFindings(kept, report) : kept;
  writeBaseline(file, entries);
  const added = entries.length - kept.length;
  console.log(
    formatBaselineUpdate({ file, total: entries.length, added, fixed, unchecked, report }),
  );
}
