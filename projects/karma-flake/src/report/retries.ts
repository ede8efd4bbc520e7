import { STABLE_AFTER, type StaleEntry } from '../findings/quarantine';
import type { Result, Run } from '../model/report';
import { count, firstLine, printable, shortList } from '../model/text';
import type { Layout } from './lines/layout';
import { errorGist, statusOf, thrownErrors } from './overview';
import { huntCommand } from './stories';

const FLAKY_IN_FULL = 5;
const LISTED = 4;

/** What retries changed about a run. A flaky spec that has been explained is told in its story. */
export function retryLines(run: Run, layout: Layout, file: string): string[] {
  const { colors, report } = layout;
  const flakyLines = ({ spec, failure = '', suspects: [suspect] = [] }: Result): string[] => [
    `${colors.yellow('↻')} ${colors.bold('Flaky')}   ${named(spec, layout)}`,
    ...layout.rows([
      { label: 'failed', text: layout.fit(firstLine(failure)) },
      suspect === undefined
        ? { label: 'suspect', text: 'none seen' }
        : {
            label: 'suspect',
            text: layout.spec(suspect),
            aside: layout.place(report.specs[suspect] ?? {}),
          },
    ]),
  ];
  const flaky = run.results.filter(({ status }) => status === 'flaky');
  const open = flaky.filter(({ spec }) =>
    report.verdicts.every((each) => each.spec !== spec || each.reason === 'stopped'),
  );
  const shown = layout.showAll ? open : open.slice(0, FLAKY_IN_FULL);
  const retried = run.results.filter((r) => statusOf(r) === 'failed' && r.retryFailures).length;

  const lines = [...recoveryLines(run).map(printable), ...shown.flatMap(flakyLines)];
  if (flaky.length > 0) {
    const effect = run.failOnFlaky ? ', which fails the run (failOnFlaky)' : '';
    const hidden = open.length > shown.length ? `; ${open.length - shown.length} not shown` : '';
    const hunt = open.length > 0 ? ` Find the cause with: ${printable(huntCommand(file))}` : '';
    lines.push(`${count(flaky.length, 'spec')} passed only on a retry${effect}${hidden}.${hunt}`);
  }
  if (retried > 0) lines.push(`${count(retried, 'spec')} failed on every retry too.`);
  return lines;
}

export function quarantineLines(run: Run, layout: Layout): string[] {
  const lines = run.results
    .filter((result) => statusOf(result) === 'quarantined')
    .map(({ spec, quarantined = '' }) => {
      const why = layout.fit(firstLine(quarantined));
      return `${layout.colors.bold('Quarantined')}, failed   ${named(spec, layout)}   ${why}`;
    });
  return layout.showAll ? lines : firstFew(lines);
}

function named(spec: string, layout: Layout): string {
  return layout.spec(spec) + layout.aside(layout.place(layout.report.specs[spec] ?? {}));
}

function recoveryLines(run: Run): string[] {
  const { abort, resumed = 0, recovered } = run;
  if (recovered === undefined) return [];
  const what = abort
    ? `The run ended early: ${abort.message}`
    : `An error outside any spec: ${errorGist(thrownErrors(run)[0] ?? '')}`;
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
  return shortList(lines, LISTED, (rest) => `… and ${rest} more in: npx karma-flake report --all`);
}
