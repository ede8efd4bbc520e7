import { truncate } from 'lodash';
import { firstLine, runLabel, type Overview } from '../overview';
import { place, printable, specTitle } from '../../model/text';
import { findingRows, isTroubled, specRows, type Row } from './rows';

/** GitHub drops a job summary of more than 1 MiB. */
const LISTED = 30;
const MAX_TEXT = 600;

export function formatMarkdown(overview: Overview): string {
  const { report, passed, totals, problems, notes, findings, specs } = overview;
  const causes = findings
    .filter(({ baselined }) => !baselined)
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

function section(title: string, items: readonly string[]): string {
  if (items.length === 0) return '';
  const more = items.length > LISTED ? [`- … and ${items.length - LISTED} more`] : [];
  return `\n### ${title}\n\n${[...items.slice(0, LISTED), ...more].join('\n')}\n`;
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
