// The end of a test run: saves the report and the history, and prints the summary.
import { relative, sep } from 'node:path';
import { once } from 'lodash';
import { checkBaseline } from '../findings/baseline';
import { foldFindings } from '../findings/fold';
import { passesInARow } from '../findings/history';
import { maskReport } from '../findings/mask-report';
import { reviewQuarantine } from '../findings/quarantine';
import { withAdvice } from '../fix/advice';
import type { Report, Run, Verdict } from '../model/report';
import { maskSecrets } from '../model/secrets';
import type { SourceSnapshot } from '../model/source-snapshot';
import { printable } from '../model/text';
import type { DeclaredSpec } from '../model/trial';
import { baselineLines } from '../report/baseline-lines';
import { overview, type Overview } from '../report/overview';
import { firstFew, staleEntryLines } from '../report/retries';
import { findingsWithPrintedFix, summaryLines, type TerminalOptions } from '../report/terminal';
import { specInfos } from '../sources/catalogue';
import { appendHistory, readHistory } from '../store/history';
import { storedProjects } from '../store/reports';
import { argumentsForAll, projectsWithPlugin } from '../workspace/source-snapshot';
import { CommandRuns } from './latest-runs';
import type { RunContext } from './run-context';

const commandRuns = new CommandRuns(performance.timeOrigin);

export interface Ending {
  /** One for each browser or worker. `hasStarted` is false if no spec ever started there. */
  finished: readonly {
    run: Run;
    specs: readonly DeclaredSpec[];
    verdicts: Verdict[];
    hasStarted: boolean;
  }[];
  project?: string;
  /** Repeats this run. */
  command: string[];
  /** Of the command that may go on to other projects. */
  argv: readonly string[];
  snapshot: SourceSnapshot | undefined;
  terminal: TerminalOptions;
  /** Says how the order of these runs can be had again. */
  orderLines(runs: readonly Run[]): string[];
}

export function conclude(ending: Ending, context: RunContext): void {
  const { finished, terminal } = ending;
  const { dir, root, history, showAll, isDeep, dialect } = context.settings;
  const found = reportOf(ending, context);
  const advised = isDeep ? undefined : findingsWithPrintedFix(ownOverview(found), showAll);
  const report = maskReport(withAdvice(found, root, advised, dialect && (() => dialect)));
  const started = report.runs.filter((_, index) => finished[index]?.hasStarted);
  orWarn(() => appendHistory(dir, { ...report, runs: started }, history));
  const stale = staleQuarantine(report, context);
  if (stale.length > 0) report.staleQuarantine = stale;
  const written = orWarn(() => saveReport(ending, context, report));
  const file = written ? pathFrom(root, written) : undefined;

  const { fixed } = checkBaseline(context.baseline, report, root);
  const upkeep = [...baselineLines(report, fixed), ...firstFew(stale)];
  print([
    '',
    ...ending.orderLines(started),
    ...summaryLines(ownOverview(report), { ...terminal, showAll, file, upkeep }),
  ]);
}

/** The other shards run elsewhere, and are not missing. */
export function ownOverview(report: Report): Overview {
  return overview({ ...report, runs: report.runs.map((run) => ({ ...run, shard: undefined })) });
}

/** Returns the path of report.json. */
export function saveReport(
  ending: Ending,
  context: RunContext,
  report: Report = maskReport(reportOf(ending, context)),
): string {
  const { project, argv, snapshot } = ending;
  const { dir, root } = context.settings;
  const awaited = orWarn(() => {
    const args = project ? argumentsForAll(root, argv) : undefined;
    return args && projectsWithPlugin(root, args, storedProjects(dir));
  });
  return commandRuns.save(dir, { report, project, snapshot, awaited });
}

function reportOf({ finished, project, command }: Ending, { settings }: RunContext): Report {
  const ofProject = project ? { project, command: command.map(maskSecrets) } : {};
  return {
    version: 1,
    command,
    baseline: pathFrom(settings.root, settings.baseline),
    specs: specInfos(finished.flatMap(({ specs }) => specs)),
    runs: finished.map(({ run, verdicts }) => {
      const proofs = verdicts.flatMap((verdict) => verdict.proofs ?? []);
      return { ...run, findings: foldFindings(run, proofs), ...ofProject };
    }),
    verdicts: finished.flatMap(({ verdicts }) => verdicts),
  };
}

/** A file that cannot be read or written costs one line, and not the result of the run. */
export function orWarn<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    print([`karma-flake: ${printable((error as Error).message)}`]);
    return undefined;
  }
}

export function print(lines: readonly string[]): void {
  process.stdout.write(`${lines.join('\n')}\n`);
}

function staleQuarantine(report: Report, { quarantine, settings }: RunContext): string[] {
  const results = report.runs.flatMap((run) => run.results);
  const quarantined = results.filter((result) => result.quarantined).map(({ spec }) => spec);
  const passes = once(() =>
    orWarn(() => passesInARow(quarantined, readHistory(settings.dir).runs)),
  );
  const stale = reviewQuarantine(quarantine, {
    report,
    root: settings.root,
    now: new Date(),
    passesInARow: (spec) => passes()?.get(spec) ?? 0,
  });
  return staleEntryLines(stale, pathFrom(settings.root, settings.quarantine));
}

function pathFrom(root: string, file: string): string {
  return relative(root, file).replaceAll(sep, '/');
}
