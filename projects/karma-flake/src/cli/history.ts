import { InvalidArgumentError, type Command } from 'commander';
import { analyseHistory } from '../findings/history';
import { formatHistory, formatNoHistory, historyAsJson } from '../report/history';
import { readHistory } from '../store/history';
import { dirOption } from './support/report-files';

interface HistoryOptions {
  dir: string;
  limit: number;
  json?: boolean;
}

export function addHistoryCommand(program: Command): void {
  program
    .command('history')
    .description('rank specs by flake rate over the recorded runs')
    .option('--limit <n>', 'specs to list in each section', parseLimit, 10)
    .option('--json', 'print every spec that has failed, as JSON')
    .addOption(dirOption())
    .action(({ dir, limit, json }: HistoryOptions) => {
      const history = readHistory(dir);
      const specs = analyseHistory(history.runs);
      const isEmpty = history.runs.length + history.unreadable.length === 0;
      if (json) console.log(historyAsJson(history, specs));
      else console.log(isEmpty ? formatNoHistory(dir) : formatHistory(history, specs, limit));
    });
}

function parseLimit(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0.');
  return Number(text);
}
