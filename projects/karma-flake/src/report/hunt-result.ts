import { compact } from 'lodash';
import colors from 'picocolors';
import type { Report } from '../model/report';
import { count, printable } from '../model/text';
import { duration } from './hunt-progress';
import { Layout } from './lines/layout';
import { storyBlocks } from './lines/stories';
import { overview, type Overview } from './overview';
import { huntCommand, isLeftOver } from './stories';
import { answersText } from './tally';

export type StopCause = 'interrupt' | 'budget' | 'error';

const STOPS: Record<StopCause, string> = {
  interrupt: 'Interrupted.',
  budget: 'The budget ran out.',
  error: 'Karma ended early.',
};

export interface HuntSummary {
  /** As the user would type it. */
  file: string;
  trials: number;
  elapsedMs: number;
  triedAnOrder: boolean;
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

function closing({ report: { verdicts, runs }, tally }: Overview, summary: HuntSummary): string[] {
  const { file, trials, elapsedMs, triedAnOrder, stopped } = summary;
  const effort = `${count(trials, 'trial')} in ${duration(elapsedMs)}.`;
  const stop = stopped ? `${STOPS[stopped]} ` : '';
  if (verdicts.length === 0) {
    return triedAnOrder
      ? [`${stop}${colors.green('✔')} No spec failed in ${count(runs.length, 'run')}. ${effort}`]
      : [`${stop}No order ran to its end, so nothing is known yet.`];
  }
  const leftOver = verdicts.filter(isLeftOver).length;
  return compact([
    answersText(tally),
    `${stop}${stopped ? 'These are the best answers so far. ' : ''}${effort} Saved in ${printable(file)}`,
    leftOver > 0 &&
      `${count(leftOver, 'failure')} not explained yet. Go on with: ${printable(huntCommand(file))}`,
  ]);
}
