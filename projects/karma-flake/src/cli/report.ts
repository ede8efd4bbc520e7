import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import type { Command } from 'commander';
import { compact, difference, isEqual, once } from 'lodash';
import { REPORT_FILE } from '../model/options';
import type { Report, Run } from '../model/report';
import { projectsWithPlugin } from '../workspace/source-snapshot';
import { FlakeError } from '../model/flake-error';
import { formatAnnotations } from '../report/formats/github';
import { formatHtml } from '../report/formats/html';
import { formatMarkdown, formatSummary } from '../report/formats/summary';
import { readHistory } from '../store/history';
import { withAdvice } from '../fix/advice';
import { currentRevision } from '../workspace/revision';
import { maskReport } from '../findings/mask-report';
import { mergeReports } from '../findings/merge';
import { overview } from '../report/overview';
import { dirOption, filesOf, isWrittenSince, readNamedReports } from './support/report-files';
import { dialectsOf } from './support/runners';
import { currentReports } from '../run/latest-runs';
import { mergeProjects, readReport, type StoredReport } from '../store/reports';

const FORMATS = ['html', 'junit', 'markdown', 'json'] as const;
const STANDARD_OUTPUT = '-';

type Format = (typeof FORMATS)[number];

interface ReportOptions extends Partial<Record<Format, string>> {
  dir: string;
  github?: boolean;
  all?: boolean;
}

export function addReportCommand(program: Command): void {
  program
    .command('report')
    .description('merge reports into one result; with no format given, write <dir>/report.html')
    .argument(
      '[reports...]',
      "report files, or folders that hold them (default: each project's last run)",
    )
    .option('--html <file>', 'write one self-contained page')
    .option('--junit <file>', "write JUnit XML in Surefire's format")
    .option('--markdown <file>', 'write a Markdown summary')
    .option('--json <file>', 'write the merged report')
    .option('--github', 'print GitHub Actions annotations, and add to the job summary')
    .option('--all', 'print every failure and finding in full')
    .addOption(dirOption())
    .addHelpText(
      'after',
      '\nA <file> of "-" is standard output. Exits with 1 if the result is a failure or is stale.',
    )
    .action(report);
}

async function report(paths: string[], options: ReportOptions): Promise<void> {
  const isNamed = paths.length > 0;
  const stored = isNamed ? readNamedReports(paths) : lastReports(options.dir);
  const sources = await Promise.all(
    stored.map(async ({ file, report }) => ({
      file,
      report: maskReport(await withMissingAdvice(report)),
    })),
  );
  const merge = isNamed ? mergeReports : mergeProjects;
  const merged = merge(sources.map((source) => source.report));
  const result = overview(merged);
  if (!isNamed) result.notes.unshift(...untestedProjects(result.report));

  const formatters: Record<Format, () => string | Promise<string>> = {
    html: async () =>
      formatHtml(result, {
        root: process.cwd(),
        mayHaveChanged: await changesSince(merged.runs),
        history: readHistory(options.dir).runs,
        sources,
      }),
    // Loaded on demand: the XML library would slow the start of every command.
    junit: async () => (await import('../report/formats/junit')).formatJUnit(result),
    markdown: () => formatMarkdown(result),
    json: () => `${JSON.stringify(merged, null, 1)}\n`,
  };
  const asked = options.github === true || FORMATS.some((format) => options[format] !== undefined);
  const targets = asked ? options : { ...options, html: join(options.dir, 'report.html') };
  const say = FORMATS.some((f) => targets[f] === STANDARD_OUTPUT) ? console.error : console.log;

  const [only] = sources.length === 1 ? sources : [];
  const file = only?.file ?? join(options.dir, REPORT_FILE);
  say(formatSummary(result, file, options.all ?? false));
  for (const format of FORMATS) {
    const file = targets[format];
    if (file === undefined) continue;
    const content = await formatters[format]();
    if (file === STANDARD_OUTPUT) process.stdout.write(content);
    else {
      save(file, content, writeFileSync);
      say(`Wrote ${file}`);
    }
  }
  if (options.github) {
    const { GITHUB_WORKSPACE: workspace = '.', GITHUB_STEP_SUMMARY: summary } = process.env;
    const folder = relative(workspace, '.').replaceAll(sep, '/');
    process.stdout.write(formatAnnotations(result, folder.startsWith('..') ? '' : folder));
    if (summary) save(summary, formatMarkdown(result), appendFileSync);
  }
  process.exitCode = result.passed ? 0 : 1;
}

/** A light run has specific fixes only for what it printed. The others need its very sources. */
async function withMissingAdvice(report: Report): Promise<Report> {
  const light = report.runs.filter((run) => run.light && !run.stale && run.findings.length > 0);
  if (light.length === 0) return report;
  const mayHaveChanged = await changesSince(light);
  const findings = light
    .flatMap((run) => run.findings)
    .filter((each) => !filesOf([each], report).some(mayHaveChanged));
  return {
    ...report,
    runs: withAdvice({ ...report, verdicts: [] }, process.cwd(), findings, dialectsOf(report)).runs,
  };
}

/** Tells whether a file may be other than it was in any of the runs. */
async function changesSince(runs: readonly Run[]): Promise<(file: string) => boolean> {
  const { commit, uncommitted } = await revisionHere();
  // A new checkout of the same commit has newer files.
  const ofOtherCode = runs.filter(
    (run) => !commit || run.commit !== commit || run.uncommitted !== uncommitted,
  );
  return (file) => ofOtherCode.some((run) => isWrittenSince(run, file));
}

const revisionHere = once(() => currentRevision(process.cwd()));

function lastReports(dir: string): StoredReport[] {
  const stored = currentReports(dir);
  if (stored.length > 0)
    return stored.length === 1 ? stored.map((only) => underUsualName(only, dir)) : stored;
  throw new FlakeError(`There is no report in ${dir}. Run the tests first, or name the reports.`);
}

/** Commands are easier to read with report.json in them than with a project's copy of it. */
function underUsualName(stored: StoredReport, dir: string): StoredReport {
  const file = join(dir, REPORT_FILE);
  const starts = ({ runs }: Report): unknown[] => runs.map(({ startedAt }) => startedAt);
  const isCopy = isEqual(starts(readReport(file)), starts(stored.report));
  return isCopy ? { ...stored, file } : stored;
}

/** Such a project may have failed to compile, or may not have been meant to run. */
function untestedProjects({ runs }: Report): string[] {
  const tested = compact(runs.map(({ project }) => project));
  const others = difference(projectsWithPlugin(process.cwd(), [], []), tested);
  return tested.length > 0 && others.length > 0 ? [`There is no run of ${others.join(', ')}.`] : [];
}

function save(file: string, content: string, write: (file: string, content: string) => void): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    write(file, content);
  } catch (error) {
    throw new FlakeError(
      `Cannot write ${file}: ${(error as Error).message}. Name a file in a folder that can be written to.`,
    );
  }
}
