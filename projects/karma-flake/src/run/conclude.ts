// The end of a test run: saves the report and the history, and prints the summary.
import { relative, sep } from 'node:path';
import { once } from 'lodash';
import { checkBaseline } from '../findings/baseline';
import { foldFindings } from '../findings/fold';
import { passesInARow } from '../findings/history';
import { maskReport } from '../findings/mask-report';
import { reviewQuarantine } from '../findings/quarantine';
import type { Report, Run } from '../model/report';
import { printable } from '../model/text';
import type { DeclaredSpec } from '../model/trial';
import { baselineLines } from '../report/baseline-lines';
import { firstFew, retryLines, staleEntryLines } from '../report/retries';
import { seedLine, summaryLines, type TerminalOptions } from '../report/terminal';
import { specInfos } from '../sources/catalogue';
import { appendHistory, readHistory } from '../store/history';
import { writeReport } from '../store/reports';
import type { RunContext } from './run-context';

const SCREEN_LINES = 45;

export interface Ending {
  /** One for each browser. `hasStarted` is false if Jasmine never started there. */
  finished: readonly { run: Run; specs: readonly DeclaredSpec[]; hasStarted: boolean }[];
  command: string[];
  terminal: TerminalOptions;
}

export function conclude({ finished, command, terminal }: Ending, context: RunContext): void {
  const { dir, root, history, baseline } = context.settings;
  const report = maskReport({
    version: 1,
    command,
    baseline: pathFrom(root, baseline),
    specs: specInfos(finished.flatMap(({ specs }) => specs)),
    runs: finished.map(({ run }) => ({ ...run, findings: foldFindings(run) })),
    verdicts: [],
  });
  const started = report.runs.filter((_, index) => finished[index]?.hasStarted);
  orWarn(() => appendHistory(dir, { ...report, runs: started }, history));
  const stale = staleQuarantine(report, context);
  if (stale.length > 0) report.staleQuarantine = stale;
  const written = orWarn(() => writeReport(dir, report));
  const file = written ? pathFrom(root, written) : 'the report, which could not be written';

  for (const run of report.runs) {
    // After retries, their own lines tell how the run ended.
    const shown = run.recovered === undefined ? run : { ...run, abort: undefined };
    const seed = started.includes(run) ? [seedLine(run, command, terminal)] : [];
    const lines = ['', ...seed, ...summaryLines(shown, report.specs, file, terminal)];
    const room = SCREEN_LINES - lines.length;
    print([...lines, ...retryLines(run, report, file, { ...terminal, room })]);
  }
  const { fixed } = checkBaseline(context.baseline, report, root);
  const upkeep = [...baselineLines(report, fixed), ...firstFew(stale)];
  if (upkeep.length > 0) print(['', ...upkeep]);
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
