import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { difference, isEqual } from 'lodash';
import { DEFAULT_BASELINE, REPORT_FILE } from '../model/options';
import type { Report } from '../model/report';
import { addFindings, checkBaseline } from '../findings/baseline';
import { formatBaselineUpdate } from '../report/baseline-lines';
import { mergeReports } from '../findings/merge';
import { hasComments } from '../store/read-json';
import { dirOption, reportFiles } from './support/report-files';
import { runTests } from './support/run-tests';
import { readBaseline, writeBaseline } from '../store/baseline';
import { readReport } from '../store/reports';
import { splitAtDashes } from './support/arguments';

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
    .usage('[options] [reports...] [-- ng test arguments]')
    .argument('[reports...]', 'report files, or folders that hold them (default: the last report)')
    .option(
      '--file <file>',
      `the baseline (default: the one that the run used, or ${DEFAULT_BASELINE})`,
    )
    .option('--no-add', 'only remove the entries that are fixed')
    .addOption(dirOption())
    .action(baseline);
}

function baseline(args: string[], options: BaselineOptions): void {
  const report = reportToRecord(args, options.dir);
  const file = options.file ?? report.baseline ?? DEFAULT_BASELINE;
  const before = readBaseline(file);
  const { fixed, unchecked } = checkBaseline(before, report, process.cwd());
  const kept = difference(before, fixed);
  const entries = options.add ? addFindings(kept, report) : kept;
  const exists = existsSync(file);
  const isChanged = !exists || !isEqual(entries, before);
  const droppedComments = exists && isChanged && hasComments(file);
  if (isChanged) writeBaseline(file, entries);
  const added = entries.length - kept.length;
  console.log(
    formatBaselineUpdate({
      file,
      total: entries.length,
      added,
      fixed,
      unchecked,
      report,
      droppedComments,
    }),
  );
}

function reportToRecord(args: string[], dir: string): Report {
  const { own, testArgs } = splitAtDashes(args);
  const files = reportFiles(own);
  if (testArgs)
    return mergeReports([...files.map(readReport), readReport(runTests(testArgs, dir))]);
  if (files.length > 0) return mergeReports(files.map(readReport));

  const lastFile = join(dir, REPORT_FILE);
  const last = existsSync(lastFile) ? readReport(lastFile) : undefined;
  // The report of a hunt or a replay does not have all of the suite's findings.
  return last?.runs.some(({ watched }) => watched) ? last : readReport(runTests([], dir));
}
