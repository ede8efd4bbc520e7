import { compact, groupBy } from 'lodash';
import type { Report } from '../model/report';
import type { BaselineCheck } from '../findings/baseline';
import { unfoldFindings } from '../findings/fold';
import { isHidden } from '../findings/ranking';
import { mergeFindings } from '../findings/causes';
import { missingShards } from '../findings/merge';
import { shellCommand } from '../model/shell';
import { count, printable, shortList } from '../model/text';
import type { BaselineEntry } from '../model/baseline';

const COMMENTS_DROPPED =
  'Its comments were dropped. To keep a remark, put it in an entry\'s "note".';

interface BaselineUpdate extends BaselineCheck {
  file: string;
  total: number;
  added: number;
  report: Report;
  droppedComments: boolean;
}

export function runningText(command: readonly string[]): string {
  return `karma-flake: running ${printable(shellCommand(command))} to get today's findings.`;
}

export function noReportText(command: readonly string[]): string {
  return (
    `${printable(shellCommand(command))} wrote no report. Mend any error above, and check that the ` +
    'Karma config loads the plugin (ng add karma-flake).'
  );
}

export function rebuiltText(file: string, total: number, droppedComments: boolean): string {
  const rebuilt = `karma-flake: rebuilt ${printable(file)} from both sides of its merge conflict`;
  return `${rebuilt}, with ${count(total, 'finding')}.${droppedComments ? `\n${COMMENTS_DROPPED}` : ''}`;
}

export function formatBaselineUpdate(update: BaselineUpdate): string {
  const { file, total, added, fixed, unchecked, report } = update;
  const partial =
    report.runs.some((run) => !run.complete) ||
    Object.values(groupBy(report.runs, 'project')).some((runs) => missingShards(runs).length > 0);
  return compact([
    `karma-flake: ${printable(file)} lists ${count(total, 'finding')}: ${added} added, ${fixed.length} removed.`,
    ...fixedLines(fixed, fixed.length),
    unchecked.length > 0 &&
      `Kept ${count(unchecked.length, 'finding')} that this run could not check: not all of their specs ran.`,
    update.droppedComments && COMMENTS_DROPPED,
    report.runs.every(({ watched }) => watched?.length === 0) &&
      "The run looked for nothing: its mode was 'off'.",
    partial && 'The run ended early or a shard is missing, so a whole run may find more.',
    "Commit the file. In 'fail' mode, only findings that it does not list fail the run.",
  ]).join('\n');
}

/** For the end of a test run. */
export function baselineLines(report: Report, fixed: readonly BaselineEntry[]): string[] {
  const findings = mergeFindings(report);
  const known = findings.filter(isHidden).length;
  const secondary = unfoldFindings(findings).filter((finding) => finding.secondary).length;
  return compact([
    known > 0 && `${count(known, 'known finding')} in the baseline, not shown.`,
    secondary > 0 &&
      `${count(secondary, 'new finding')} did not come back with the baseline's leaks undone, and so cannot fail the run.`,
    fixed.length > 0 &&
      `${count(fixed.length, 'finding')} of the baseline now fixed. Update it with: npx karma-flake baseline --no-add`,
    ...fixedLines(fixed, 4),
  ]);
}

function fixedLines(fixed: readonly BaselineEntry[], limit: number): string[] {
  const lines = fixed.map(({ fingerprint }) => `fixed    ${printable(fingerprint)}`);
  return shortList(lines, limit).map((line) => `    ${line}`);
}
