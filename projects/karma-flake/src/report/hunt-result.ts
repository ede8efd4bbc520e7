import { compact, reject } from 'lodash';
import colors from 'picocolors';
import { isFinal } from '../model/hunt';
import type { Report } from '../model/report';
import { count, printable, shortList } from '../model/text';
import { coverageLines } from './coverage';
import { duration } from './hunt-progress';
import { Layout } from './lines/layout';
import { storyBlocks } from './lines/stories';
import { overview, type Overview } from './overview';
import { huntCommand } from './stories';
import { answersText } from './tally';

export type StopCause = 'interrupt' | 'budget' | 'error';

const NAMED_SPECS = 5;

const STOPS: Record<StopCause, string> = {
  interrupt: 'Interrupted.',
  budget: 'The budget ran out.',
  error: 'The test runner ended early.',
};

export interface HuntSummary {
  /** As the user would type it. */
  file: string;
  trials: number;
  elapsedMs: number;
  triedAnOrder: boolean;
  /** The names of the specs that could not be tried. */
  missed?: string[];
  stopped?: StopCause;
}

/** Every cause as a story, each with a command to paste. */
export function formatHunt(report: Report, summary: HuntSummary): string {
  const result = overview(report);
  const layout = new Layout(report, { colors: colors.isColorSupported });
  const how = { file: summary.file, limit: Infinity, withReplay: true };
  const blocks = [...storyBlocks(result.stories, layout, how), closing(result, summary)];
  return `\n${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

function closing({ report, tally }: Overview, summary: HuntSummary): string[] {
  const { verdicts, runs } = report;
  const { file, trials, elapsedMs, triedAnOrder, stopped, missed = [] } = summary;
  const effort = `${count(trials, 'trial')} in ${duration(elapsedMs)}.`;
  const stop = stopped ? `${STOPS[stopped]} ` : '';
  const missedLines = shortList(missed, NAMED_SPECS).map((name) => `  ${printable(name)}`);
  if (missed.length > 0) {
    missedLines.unshift(
      `${count(missed.length, 'spec')} could not be tried. A spec is known by its title, which ` +
        'has changed since the report or changes from page to page:',
    );
  }
  if (verdicts.length === 0) {
    if (!triedAnOrder) return [`${stop}No order ran to its end, so nothing is known yet.`];
    const mark = stopped || missed.length > 0 ? 'Not sure.' : colors.green('✔');
    return [
      ...missedLines,
      `${stop}${mark} No spec failed in ${count(runs.length, 'run')}. ${effort}`,
      ...coverageLines(report),
    ];
  }
  const leftOver = reject(verdicts, isFinal).length;
  return compact([
    ...missedLines,
    answersText(tally),
    `${stop}${stopped ? 'These are the best answers so far. ' : ''}${effort} Saved in ${printable(file)}`,
    leftOver > 0 &&
      `${count(leftOver, 'failure')} not explained yet. Go on with: ${printable(huntCommand(file))}`,
  ]);
}
