import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Option } from 'commander';
import { compact } from 'lodash';
import { FlakeError } from '../../model/flake-error';
import { DEFAULT_DIR, REPORT_FILE } from '../../model/options';
import type { Finding, Report, Run } from '../../model/report';
import { readLatestReports, readReport, type StoredReport } from '../../store/reports';

export function dirOption(): Option {
  return new Option('--dir <folder>', 'the folder of the last report and the history')
    .env('KARMA_FLAKE_DIR')
    .default(DEFAULT_DIR);
}

/** A folder stands for the reports in it, at any depth: CI downloads each shard to a subfolder. */
export function readNamedReports(paths: readonly string[]): StoredReport[] {
  const asGiven = (file: string): StoredReport => ({
    file,
    report: readReport(file),
    projects: [],
  });
  return paths.flatMap((path) => {
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [asGiven(path)];
    const found = readdirSync(path, { recursive: true, encoding: 'utf8' })
      .filter((file) => /^report.*\.json$/.test(basename(file)) && !file.includes('node_modules'))
      .sort()
      .map((file) => join(path, file));
    if (found.length === 0)
      throw new FlakeError(
        `The folder ${path} holds no report*.json. Name the folder that the tests wrote to, such as ${DEFAULT_DIR}.`,
      );
    // report.json has only the last command's runs. The other projects' runs lie beside it.
    return found.flatMap((file) =>
      basename(file) === REPORT_FILE ? readLatestReports(dirname(file)) : [asGiven(file)],
    );
  });
}

/** The files of these findings and of their specs. */
export function filesOf(findings: Finding[], report: Report): string[] {
  const places = findings.flatMap(({ specs, site, calledFrom, variable }) => [
    ...specs.map((id) => report.specs[id]),
    ...[site, calledFrom, variable?.declared],
  ]);
  return compact(places.map((each) => each?.file));
}

/** True too if the run does not say when it started. */
export function isWrittenSince({ startedAt = '' }: Run, file: string): boolean {
  const { mtimeMs = 0, ctimeMs = 0 } = statSync(file, { throwIfNoEntry: false }) ?? {};
  return !(Math.max(mtimeMs, ctimeMs) < Date.parse(startedAt));
}
