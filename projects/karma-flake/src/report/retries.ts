import { createColors } from 'picocolors';
import type { Report, Result, Run } from '../model/report';
import { errorGist, firstLine, statusOf } from './overview';
import { STABLE_AFTER, type StaleEntry } from '../findings/quarantine';
import { shellCommand } from '../model/shell';
import type { TerminalOptions } from './terminal';
import { count, place, printable, specTitle } from '../model/text';

const LINES_PER_FLAKY = 3;
const LISTED = 3;

/** What retries and the quarantine list changed about a run, in about `room` lines. */
export function retryLines(
  run: Run,
  report: Report,
  file: string,
  options: TerminalOptions & { room: number },
): string[] {
  const colors = createColors(options.colors);
  const named = (id: string): string => {
    const spec = report.specs[id] ?? { name: id };
    return `${printable(specTitle(spec))}   ${colors.cyan(printable(place(spec)))}`;
  };
  const row = (label: string, text: string): string => `    ${colors.dim(label.padEnd(8))} ${text}`;
  const gist = (text: string = ''): string => printable(firstLine(text).slice(0, 160));

  const flakyLines = ({ spec, failure, suspects = [] }: Result): string[] => [
    `${colors.yellow('↻')} ${colors.bold('Flaky')}   ${named(spec)}`,
    row('failed', gist(failure)),
    row('suspect', suspects[0] === undefined ? 'none seen' : named(suspects[0])),
  ];
  const flaky = run.results.filter(({ status }) => status === 'flaky');
  const quarantined = run.results.filter((result) => statusOf(result) === 'quarantined');
  const retried = run.results.filter((r) => r.status === 'failed' && r.retryFailures).length;

  const inFull = Math.max(1, Math.floor(options.room / LINES_PER_FLAKY) - 1);
  const lines = [
    ...recoveryLines(run).map(printable),
    ...flaky.slice(0, inFull).flatMap(flakyLines),
    ...firstFew(
      quarantined.map(
        ({ spec, quarantined: why }) =>
          `${colors.bold('Quarantined')}, failed   ${named(spec)}   ${gist(why)}`,
      ),
    ),
  ];
  if (flaky.length > 0) {
    const effect = run.failOnFlaky ? ', which fails the run (failOnFlaky)' : '';
    const hidden = flaky.length > inFull ? `; ${flaky.length - inFull} not shown` : '';
    const hunt = printable(shellCommand(['npx', 'karma-flake', 'hunt', file]));
    lines.push(
      `${count(flaky.length, 'spec')} passed only on a retry${effect}${hidden}. Find the cause with: ${hunt}`,
    );
  }
  if (retried > 0) lines.push(`${count(retried, 'spec')} failed on every retry too.`);
  return lines.length > 0 ? ['', ...lines] : [];
}

function recoveryLines(run: Run): string[] {
  const { abort, errors, resumed = 0, recovered } = run;
  if (recovered === undefined) return [];
  const what = abort
    ? `The run ended early: ${abort.message}`
    : `An error outside any spec: ${errorGist(errors?.[0]?.message ?? '')}`;
  const rest = resumed > 0 ? `${count(resumed, 'spec')} not yet reached ran in a fresh page. ` : '';
  return [what.slice(0, 200), `    ${rest}${recoveryEffect(run)}`.trimEnd()].filter(Boolean);
}

function recoveryEffect({ abort, results, recovered, failOnFlaky }: Run): string {
  if (!recovered) return 'The error still fails the run.';
  // The spec that was running carries the failure, and has lines of its own.
  if (results.some(({ spec }) => spec === abort?.running)) return '';
  return `The error did not come back on a retry${failOnFlaky ? ', but fails the run (failOnFlaky)' : ''}.`;
}

export function staleEntryLines(stale: readonly StaleEntry[], file: string): string[] {
  return stale.map((one) => printable(`${file}: "${one.entry.spec}" ${staleEntryAdvice(one)}`));
}

export function staleEntryAdvice({ entry, why, files = [] }: StaleEntry): string {
  return {
    ambiguous: `is not quarantined, because "${entry.file}" fits ${files.join(' and ')}. Give the whole path.`,
    expired: `expired on ${entry.expires}, so it can fail the build again. Remove or extend the entry.`,
    unmatched: 'matches no spec. Correct or remove the entry.',
    stable: `is stable: it passed its last ${STABLE_AFTER} runs. Remove the entry.`,
  }[why];
}

export function firstFew(lines: string[]): string[] {
  if (lines.length <= LISTED + 1) return lines;
  return [
    ...lines.slice(0, LISTED),
    `… and ${lines.length - LISTED} more in: npx karma-flake report`,
  ];
}
