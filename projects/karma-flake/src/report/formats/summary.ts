import pc from 'picocolors';
import { firstLine, type Overview } from '../overview';
import { count, place, printable, specTitle } from '../../model/text';
import { isTroubled } from './rows';

const LISTED = 10;

/** The merged result in a few lines for the terminal. */
export function formatSummary(overview: Overview): string {
  const { report, passed, totals, problems, notes, specs, findings } = overview;
  const result = passed ? pc.green('passed') : pc.red('failed');
  const troubled = specs
    .filter(isTroubled)
    .map((spec) => `${spec.status.padEnd(12)}${specTitle(spec)}  ${place(spec)}`.trimEnd());
  const causes = findings
    .filter(({ baselined }) => !baselined)
    .map(({ kind, message }) => `${kind.padEnd(12)}${firstLine(message)}`);
  return [
    `${pc.bold('karma-flake')}  ${result}  ${count(report.runs.length, 'run')}: ${totals}`,
    ...firstFew(problems).map((line) => pc.red(`✖ ${line}`)),
    ...[troubled, causes, notes].flatMap(firstFew).map((line) => `  ${line}`),
  ].join('\n');
}

function firstFew(lines: string[]): string[] {
  const more = lines.length > LISTED ? [`… and ${lines.length - LISTED} more`] : [];
  return [...lines.slice(0, LISTED).map(printable), ...more];
}
