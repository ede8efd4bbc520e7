// What is printed when a test run ends.
import { compact, countBy, partition, sumBy, uniq } from 'lodash';
import { createColors } from 'picocolors';
import { isHidden } from '../findings/ranking';
import { DEFAULT_DIR, REPORT_FILE } from '../model/options';
import type { Finding, Run } from '../model/report';
import { seedCommand, shellCommand } from '../model/shell';
import { count, digits, printable, shortList } from '../model/text';
import { entriesOf, untoldFindings } from './entries';
import { fullLines, shortLines } from './lines/findings';
import { Layout, type TerminalOptions } from './lines/layout';
import { storyBlocks } from './lines/stories';
import { errorGist, type Overview } from './overview';
import { quarantineLines, retryLines } from './retries';
import { huntCommand, isLeftOver } from './stories';
import { answersText, totalsText } from './tally';

export type { TerminalOptions };

/** All that a green run adds, with the seed line at its start and the blank line before its end. */
const GREEN_LINES = 12;
const SEED_LINES = 3;
/** Of a green run's lines, those that notes and the upkeep of the lists may take. */
const REMARK_LINES = 6;
/** For findings: when nothing else explains a red run, and when something does. */
const ROOM = { alone: 28, afterStories: 8 };
const STORIES = 10;
const NOTE_LINES = 4;

export interface Summary extends TerminalOptions {
  /** As the user would type it. Unset if it could not be written. */
  file: string | undefined;
  /** What the baseline and the quarantine list need. */
  upkeep?: readonly string[];
}

/** The seed, and the command that runs the same order again. */
export function seedLine(
  { seed, browser }: Pick<Run, 'seed' | 'browser'>,
  command: readonly string[],
  options: TerminalOptions,
): string {
  const colors = createColors(options.colors);
  const name =
    colors.bold('karma-flake') + (options.showBrowser && browser ? `  ${printable(browser)}` : '');
  if (seed === null) return `${name}  the order was fixed (random: false), so there is no seed`;
  const again = seedCommand(command, seed);
  return `${name}  seed ${colors.bold(printable(seed))}   repeat with: ${printable(again)}`;
}

/** What follows the seed line: what ended the run, why specs failed, and what else was left. */
export function summaryLines(overview: Overview, summary: Summary): string[] {
  const { report, passed, tally, fatal, stories } = overview;
  const layout = new Layout(report, summary);
  const file = summary.file ?? `${DEFAULT_DIR}/${REPORT_FILE}`;
  const remarks = [
    ...report.runs.flatMap((run) => quarantineLines(run, layout)),
    ...noteLines(uniq(report.runs.flatMap((run) => run.notes ?? [])), layout),
    ...(summary.upkeep ?? []),
  ];
  const leaks = untoldFindings(overview).filter((finding) => !fatal.includes(finding));
  const retries = report.runs.map((run) => retryLines(run, layout, file));

  const isCalm = passed && stories.length === 0 && retries.flat().length === 0;
  if (isCalm && !layout.showAll) {
    const kept = shortList(remarks, REMARK_LINES, () => `… and more in: ${seeAll(summary)}`);
    const room = GREEN_LINES - SEED_LINES - kept.length - 1;
    const { blocks, left } = leakBlocks(leaks, room, 0, overview, layout);
    return [...blocks.flat(), ...countLine(overview, left, summary), ...kept];
  }

  const told = storyBlocks(stories, layout, { file, limit: STORIES, withReplay: false });
  const isAlone = told.length === 0 || leaks.some(({ fails }) => fails);
  const room = layout.showAll ? Infinity : isAlone ? ROOM.alone : ROOM.afterStories;
  const { blocks, left } = leakBlocks(leaks, room, isAlone ? 1 : 0, overview, layout);
  const hasFailures = tally.specs.failed + tally.specs.flaky > 0;
  const heading = hasFailures && blocks.length > 0 ? ['Leaks with no proof of harm:'] : [];
  return [
    report.runs.flatMap((run) => endingLines(run, layout)),
    ...fatal
      .filter(({ evidence }) => evidence !== 'proven')
      .map((finding) => fullLines([finding], overview, layout)),
    ...told,
    ...retries,
    ...(isAlone || layout.showAll
      ? blocks.map((block, index) => (index === 0 ? [...heading, ...block] : block))
      : [[...heading, ...blocks.flat()]]),
    [
      ...remarks,
      ...countLine(overview, left, summary),
      ...compact([answersText(tally)]),
      ...nextStep(overview, summary.file),
    ],
  ].flatMap((block) => (block.length > 0 ? ['', ...block] : []));
}

/** In full if all of them fit or there is plenty of room, and otherwise in two lines each. */
function leakBlocks(
  leaks: readonly Finding[],
  room: number,
  gap: number,
  overview: Overview,
  layout: Layout,
): { blocks: string[][]; left: number } {
  const entries = entriesOf(partition(leaks, 'fails').flat());
  const full = entries.slice(0, room).map((entry) => fullLines(entry, overview, layout));
  const inFull = room > ROOM.afterStories || sumBy(full, 'length') <= room;
  const blocks: string[][] = [];
  let used = 0;
  for (const [index, entry] of entries.entries()) {
    const block = (inFull ? full[index] : undefined) ?? shortLines(entry, overview, layout);
    used += block.length + gap;
    if (used > room) break;
    blocks.push(block);
  }
  return { blocks, left: sumBy(entries.slice(blocks.length), 'length') };
}

function countLine({ tally, findings, passed }: Overview, left: number, how: Summary): string[] {
  if (passed && tally.findings === 0) return [];
  const listed = findings.filter((finding) => !isHidden(finding));
  const kinds = Object.entries(countBy(listed, 'kind')).map(([kind, n]) => `${digits(n)} ${kind}`);
  const failing = listed.filter(({ fails }) => fails).length;
  const totals = totalsText({ ...tally, known: 0 });
  const counts = compact([
    kinds.length > 0 ? `${totals} (${printable(kinds.join(', '))})` : totals,
    failing > 0 && `${digits(failing)} ${failing === 1 ? 'fails' : 'fail'} the run`,
    left > 0 && `${digits(left)} not shown`,
  ]).join('; ');
  if (how.file === undefined) return [`${counts}. The report could not be written.`];
  return [how.showAll ? `${counts}.` : `${counts}. See all: ${seeAll(how)}`];
}

function seeAll({ file }: Summary): string {
  const named = file === undefined || file === `${DEFAULT_DIR}/${REPORT_FILE}` ? [] : [file];
  return printable(shellCommand(['npx', 'karma-flake', 'report', ...named, '--all']));
}

/** The hunt that explains the failures which this run has not. */
function nextStep({ report, specs }: Overview, file: string | undefined): string[] {
  if (file === undefined) return [];
  const hunt = printable(huntCommand(file));
  const leftOver = report.verdicts.filter(isLeftOver).length;
  if (leftOver > 0) return [`${count(leftOver, 'failure')} not explained yet. Go on with: ${hunt}`];
  const explained = new Set(report.verdicts.map(({ spec }) => spec));
  const hasEnded = report.runs.some(
    ({ abort, errors, recovered, results }) =>
      !recovered && results.length > 0 && (abort ? abort.reason !== 'stopped' : errors?.length),
  );
  const isOpen =
    specs.some(({ id, status }) => status === 'failed' && !explained.has(id)) ||
    (hasEnded && explained.size === 0);
  return isOpen ? [`Find the cause with: ${hunt}`] : [];
}

/** After retries, their own lines tell how the run ended. */
function endingLines({ abort, errors, results, recovered }: Run, layout: Layout): string[] {
  if (recovered !== undefined) return [];
  const { red } = layout.colors;
  if (!abort) {
    const [error] = errors ?? [];
    return error
      ? [red(`✖ An error outside any spec: ${layout.fit(errorGist(error.message))}`)]
      : [];
  }
  const { running, message } = abort;
  const aside = running && layout.place(layout.report.specs[running] ?? {});
  return [
    red(`✖ The run ended early, after ${count(results.length, 'spec')}: ${layout.fit(message)}`),
    ...(running ? layout.rows([{ label: 'running', text: layout.spec(running), aside }]) : []),
  ];
}

function noteLines(notes: readonly string[], { colors, showAll }: Layout): string[] {
  return shortList(
    notes.map((note) => `${colors.yellow('note')} ${printable(note)}`),
    showAll ? Infinity : NOTE_LINES,
    (rest) => `${count(rest, 'more note')} in the report.`,
  );
}
