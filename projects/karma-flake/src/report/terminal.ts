// What is printed when a test run ends.
import { compact, countBy, partition, sumBy, uniq, uniqBy } from 'lodash';
import { createColors } from 'picocolors';
import { HOW_TO_GO_DEEP, tokenOf } from '../findings/wording';
import { isFinal } from '../model/hunt';
import { DEFAULT_DIR, REPORT_FILE } from '../model/options';
import type { Finding, Run } from '../model/report';
import { seedCommand, shellCommand } from '../model/shell';
import { count, digits, printable, shortList } from '../model/text';
import { fullLines, shortLines } from './lines/findings';
import { Layout, type TerminalOptions } from './lines/layout';
import { storyBlocks } from './lines/stories';
import { errorGist, thrownErrors, unwatchedMessages, type Overview } from './overview';
import { quarantineLines, retryLines } from './retries';
import { untoldFindings } from './shown-findings';
import { huntCommand } from './stories';
import { answersText, totalsText } from './tally';

export type { TerminalOptions };

/** All that a green run adds, with the seed line at its start and the blank line before its end. */
const GREEN_LINES = 12;
const SEED_LINES = 3;
/** Of a green run's lines, those that notes and the upkeep of the lists may take. */
const REMARK_LINES = 6;
/** Lines for findings: in a green run, in a red one that nothing else explains, and in any other. */
const ROOM = { green: GREEN_LINES - SEED_LINES - 1, alone: 28, afterStories: 8 };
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
  const { report, tally, fatal, stories } = overview;
  const layout = new Layout(report, summary);
  const file = summary.file ?? `${DEFAULT_DIR}/${REPORT_FILE}`;
  const remarks = [
    ...doubtLines(overview, layout),
    ...report.runs.flatMap((run) => quarantineLines(run, layout)),
    ...noteLines(uniq(report.runs.flatMap((run) => run.notes ?? [])), layout),
    ...(summary.upkeep ?? []),
  ];
  const leaks = untoldFindings(overview, layout.showAll).filter((each) => !fatal.includes(each));

  if (isGreen(overview, layout)) {
    const kept = shortList(remarks, REMARK_LINES, () => `… and more in: ${seeAll(summary)}`);
    const { blocks, left } = leakBlocks(leaks, ROOM.green - kept.length, 0, overview, layout);
    return [...blocks.flat(), ...countLine(overview, left, summary), ...kept];
  }

  const told = storyBlocks(stories, layout, { file, limit: STORIES, withReplay: false });
  const isAlone = told.length === 0 || leaks.some(({ fails }) => fails);
  const room = layout.showAll ? Infinity : isAlone ? ROOM.alone : ROOM.afterStories;
  const { blocks, left } = leakBlocks(leaks, room, isAlone ? 1 : 0, overview, layout);
  const hasFailures = tally.specs.failed + tally.specs.flaky > 0;
  const heading = hasFailures && blocks.length > 0 ? ['Leaks with no proof of harm:'] : [];
  return [
    uniq(report.runs.flatMap(unwatchedMessages)).map((text) =>
      layout.colors.red(`✖ ${printable(text)}`),
    ),
    report.runs.flatMap((run) => endingLines(run, layout)),
    ...fatal
      .filter(({ evidence }) => evidence !== 'proven')
      .map((finding) => fullLines(finding, overview, layout)),
    ...told,
    ...report.runs.map((run) => retryLines(run, layout, file)),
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

/**
 * The findings whose fix `summaryLines` may print, so that advice is prepared for no others. A green
 * run with more than a few findings prints no fix.
 */
export function findingsWithPrintedFix(overview: Overview, showAll?: boolean): Finding[] {
  const layout = new Layout(overview.report, { colors: false, showAll });
  if (!isGreen(overview, layout)) return [...overview.listed, ...overview.doubts];
  return leakBlocks(overview.listed, ROOM.green, 0, overview, layout).inFull;
}

/** Whether the summary has to fit in `GREEN_LINES`. */
function isGreen({ report, passed, stories }: Overview, layout: Layout): boolean {
  const hasRetries = report.runs.some((run) => retryLines(run, layout, '').length > 0);
  return passed && stories.length === 0 && !hasRetries && !layout.showAll;
}

/** In full if all of them fit or there is plenty of room, and otherwise in two lines each. */
function leakBlocks(
  leaks: readonly Finding[],
  room: number,
  gap: number,
  overview: Overview,
  layout: Layout,
): { blocks: string[][]; inFull: Finding[]; left: number } {
  const [failing, others] = partition(leaks, 'fails');
  // A few lines are not spent on several findings of one stub that the same specs changed.
  const distinct = layout.showAll ? others : uniqBy(others, stubAndCulprits);
  const wanted = [...failing, ...distinct].slice(0, room);
  const full = wanted.map((finding) => fullLines(finding, overview, layout));
  const isFull = room > ROOM.afterStories || sumBy(full, 'length') <= room;
  const all = isFull ? full : wanted.map((finding) => shortLines(finding, overview, layout));
  let used = 0;
  const blocks = all.filter((block) => (used += block.length + gap) <= room);
  const inFull = isFull ? wanted.slice(0, blocks.length) : [];
  return { blocks, inFull, left: leaks.length - blocks.length };
}

function stubAndCulprits(finding: Finding): Finding | string {
  const { stub, subject = '', scope, specs } = finding;
  return stub === undefined ? finding : [tokenOf(subject), scope, specs].join();
}

function doubtLines({ doubts, report }: Overview, { showAll }: Layout): string[] {
  if (doubts.length === 0) return [];
  const amount = `${count(doubts.length, 'finding')} in doubt${showAll ? '' : ', not shown'}.`;
  return report.runs.some(({ light }) => light)
    ? [`${amount} To settle the doubt, ${HOW_TO_GO_DEEP}.`]
    : [`${amount} No settling trial has decided.`];
}

function countLine({ tally, listed, passed }: Overview, left: number, how: Summary): string[] {
  if (passed && tally.findings === 0) return [];
  const kinds = Object.entries(countBy(listed, 'kind')).map(([kind, n]) => `${digits(n)} ${kind}`);
  const failing = listed.filter(({ fails }) => fails).length;
  const totals = totalsText({ ...tally, doubts: 0, known: 0 });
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
  const open = report.verdicts.filter((verdict) => !isFinal(verdict)).length;
  if (open > 0) return [`${count(open, 'failure')} not explained yet. Go on with: ${hunt}`];
  const explained = new Set(report.verdicts.map(({ spec }) => spec));
  const hasEnded = report.runs.some(
    (run) =>
      !run.recovered &&
      run.results.length > 0 &&
      (run.abort ? run.abort.reason !== 'stopped' : thrownErrors(run).length > 0),
  );
  const isOpen =
    specs.some(({ id, status }) => status === 'failed' && !explained.has(id)) ||
    (hasEnded && explained.size === 0);
  return isOpen ? [`Find the cause with: ${hunt}`] : [];
}

/** After retries, their own lines tell how the run ended. */
function endingLines(run: Run, layout: Layout): string[] {
  const { abort, results, recovered } = run;
  if (recovered !== undefined) return [];
  const { red } = layout.colors;
  if (!abort) {
    const [error] = thrownErrors(run);
    return error !== undefined
      ? [red(`✖ An error outside any spec: ${layout.fit(errorGist(error))}`)]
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
