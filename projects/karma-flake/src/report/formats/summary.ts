// The merged result in short: for the terminal, and as Markdown.
import { compact, truncate } from 'lodash';
import pc from 'picocolors';
import { count, digits, firstLine, place, printable, shortList, specTitle } from '../../model/text';
import { untoldFindings } from '../shown-findings';
import { fullLines } from '../lines/findings';
import { Layout } from '../lines/layout';
import { storyBlocks } from '../lines/stories';
import { runLabel, titleOfSpec, type Overview } from '../overview';
import { isLeftOver, type Story } from '../stories';
import { answersText } from '../tally';
import {
  filled,
  findingRows,
  namedSpecs,
  specRows,
  storyRows,
  untoldSpecs,
  type Row,
} from './rows';

const LISTED_IN_TERMINAL = 11;
const TOLD_IN_TERMINAL = 5;
/** GitHub drops a job summary of more than 1 MiB. */
const LISTED_IN_MARKDOWN = 31;
const MAX_TEXT = 600;

/** With `showAll`, every story and finding is told in full. `file` is the report to replay. */
export function formatSummary(overview: Overview, file: string, showAll: boolean): string {
  const { report, passed, totals, tally, problems, notes, stories } = overview;
  const result = passed ? pc.green('passed') : pc.red('failed');
  const listed = (lines: string[]): string[] =>
    shortList(
      lines,
      showAll ? Infinity : LISTED_IN_TERMINAL,
      (rest) => `… and ${digits(rest)} more: add --all`,
    ).map(printable);
  const indented = (lines: string[]): string[] => listed(lines).map((line) => `  ${line}`);
  const layout = new Layout(report, { colors: pc.isColorSupported, showAll });
  const told = storyBlocks(stories, layout, { file, limit: TOLD_IN_TERMINAL, withReplay: showAll });
  const untold = untoldSpecs(overview).map(
    (spec) =>
      spec.status.padEnd(12) + compact([spec.project, specTitle(spec), place(spec)]).join('  '),
  );
  const leaks = untoldFindings(overview, showAll);
  const leakLines = showAll
    ? leaks.flatMap((finding) => ['', ...fullLines(finding, overview, layout)])
    : indented(leaks.map(({ kind, message }) => kind.padEnd(12) + layout.fit(firstLine(message))));
  return [
    `${pc.bold('karma-flake')}  ${result}  ${count(report.runs.length, 'run')}: ${totals}`,
    ...compact([answersText(tally)]),
    ...listed(problems).map((line) => pc.red(`✖ ${line}`)),
    ...told.flatMap((block, index) => (index === 0 ? ['', ...block, ''] : [...block, ''])),
    ...indented(untold),
    ...leakLines,
    ...indented(notes),
  ].join('\n');
}

export function formatMarkdown(overview: Overview): string {
  const { report, passed, totals, tally, problems, notes, listed, stories } = overview;
  const leaks = listed.map((finding) =>
    item(code(finding.message), findingRows(overview, finding)),
  );
  const troubled = untoldSpecs(overview).map((spec) => {
    const where = place(spec);
    const head = `**${spec.status}** ${code(specTitle(spec))}${where && ` ${code(where)}`}`;
    return item(head, specRows(overview, spec));
  });
  const told = stories.filter(({ lead }) => !isLeftOver(lead));
  return [
    `## karma-flake: ${passed ? 'passed' : 'failed'}\n\n`,
    `${compact([totals, answersText(tally)]).join('\n\n')}\n`,
    section('Problems', problems.map(code)),
    section(
      'Why specs failed',
      told.map((story) => storyItem(story, overview)),
    ),
    section('Specs', troubled),
    section('Findings', leaks),
    section('Runs', [...report.runs.map(runLabel), ...notes].map(code)),
  ].join('');
}

function storyItem(story: Story, { report }: Overview): string {
  const { spec, failure } = story.lead;
  const others = story.verdicts.slice(1).map((verdict) => verdict.spec);
  const where = place(report.specs[spec] ?? {});
  return item(
    `${code(titleOfSpec(report, spec))}${where && ` ${code(where)}`}`,
    filled([
      ['failure', failure ?? ''],
      ...storyRows(report, story),
      ['likewise', namedSpecs(report, others)],
    ]),
  );
}

function section(title: string, items: readonly string[]): string {
  if (items.length === 0) return '';
  const bullets = shortList(items, LISTED_IN_MARKDOWN).map((text) => `- ${text}`);
  return `\n### ${title}\n\n${bullets.join('\n')}\n`;
}

function item(head: string, rows: readonly Row[]): string {
  return [head, ...rows.map(([label, text]) => `  - ${label}: ${code(firstLine(text))}`)].join(
    '\n',
  );
}

/** Only a code span keeps GitHub from making links, mentions and emoji out of users' text. */
function code(text: string): string {
  const line = truncate(printable(text), { length: MAX_TEXT, omission: '…' });
  const longest = Math.max(0, ...(line.match(/`+/g) ?? []).map((ticks) => ticks.length));
  const fence = '`'.repeat(longest + 1);
  const gap = longest > 0 || line === '' ? ' ' : '';
  return fence + gap + line + gap + fence;
}
