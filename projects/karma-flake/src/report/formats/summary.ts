// The merged result in short: for the terminal, and as Markdown.
import { compact, truncate } from 'lodash';
import pc from 'picocolors';
import { isHidden } from '../../findings/ranking';
import { count, place, printable, specTitle } from '../../model/text';
import { firstLine, runLabel, type Overview } from '../overview';
import { findingRows, isTroubled, specRows, type Row } from './rows';

const LISTED_IN_TERMINAL = 10;
/** GitHub drops a job summary of more than 1 MiB. */
const LISTED_IN_MARKDOWN = 30;
const MAX_TEXT = 600;

export function formatSummary(overview: Overview): string {
  const { report, passed, totals, problems, notes, specs, findings } = overview;
  const result = passed ? pc.green('passed') : pc.red('failed');
  const troubled = specs
    .filter(isTroubled)
    .map(
      (spec) =>
        spec.status.padEnd(12) + compact([spec.project, specTitle(spec), place(spec)]).join('  '),
    );
  const causes = findings
    .filter((finding) => !isHidden(finding))
    .map(({ kind, message }) => `${kind.padEnd(12)}${firstLine(message)}`);
  const listed = (lines: string[]): string[] => firstOf(lines, LISTED_IN_TERMINAL).map(printable);
  return [
    `${pc.bold('karma-flake')}  ${result}  ${count(report.runs.length, 'run')}: ${totals}`,
    ...listed(problems).map((line) => pc.red(`✖ ${line}`)),
    ...[troubled, causes, notes].flatMap(listed).map((line) => `  ${line}`),
  ].join('\n');
}

export function formatMarkdown(overview: Overview): string {
  const { report, passed, totals, problems, notes, findings, specs } = overview;
  const causes = findings
    .filter((finding) => !isHidden(finding))
    .map((f) => item(code(f.message), findingRows(report, f)));
  const troubled = specs.filter(isTroubled).map((spec) => {
    const where = place(spec);
    const head = `**${spec.status}** ${code(specTitle(spec))}${where && ` ${code(where)}`}`;
    return item(head, specRows(report, spec));
  });
  return [
    `## karma-flake: ${passed ? 'passed' : 'failed'}\n\n${totals}\n`,
    section('Problems', problems.map(plainItem)),
    section('Causes', causes),
    section('Specs', troubled),
    section('Runs', [...report.runs.map(runLabel), ...notes].map(plainItem)),
  ].join('');
}

function firstOf(lines: readonly string[], limit: number, bullet = ''): string[] {
  const more = lines.length > limit ? [`${bullet}… and ${lines.length - limit} more`] : [];
  return [...lines.slice(0, limit), ...more];
}

function section(title: string, items: readonly string[]): string {
  if (items.length === 0) return '';
  return `\n### ${title}\n\n${firstOf(items, LISTED_IN_MARKDOWN, '- ').join('\n')}\n`;
}

function item(head: string, rows: readonly Row[]): string {
  return [
    `- ${head}`,
    ...rows.map(([label, text]) => `  - ${label}: ${code(firstLine(text))}`),
  ].join('\n');
}

function plainItem(text: string): string {
  return `- ${code(text)}`;
}

/** Only a code span keeps GitHub from making links, mentions and emoji out of users' text. */
function code(text: string): string {
  const line = truncate(printable(text), { length: MAX_TEXT, omission: '…' });
  const longest = Math.max(0, ...(line.match(/`+/g) ?? []).map((ticks) => ticks.length));
  const fence = '`'.repeat(longest + 1);
  const gap = longest > 0 || line === '' ? ' ' : '';
  return fence + gap + line + gap + fence;
}
