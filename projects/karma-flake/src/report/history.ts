import { existsSync } from 'node:fs';
import { compact } from 'lodash';
import pc from 'picocolors';
import { shellCommand, shortPath } from '../model/shell';
import { count, place, printable } from '../model/text';
import type { Diagnosis, SpecHistory } from '../findings/history';
import type { RunHistory, StoredRun } from '../model/history';

const SECTIONS: { title: string; diagnoses: Diagnosis[] }[] = [
  { title: 'Flaky, by flake rate', diagnoses: ['flaky', 'intermittent'] },
  { title: 'Failing every time', diagnoses: ['regression', 'failing'] },
];

const MEANINGS: Record<Diagnosis, string> = {
  flaky: 'passed and failed on one commit',
  intermittent: 'comes and goes, though never on one commit',
  regression: 'has failed since',
  failing: 'has never passed',
  fixed: 'has passed since the code changed',
};

export function explainDiagnosis({ diagnosis, failingSince }: SpecHistory): string {
  const since = failingSince && (revision(failingSince) ?? minute(failingSince));
  return compact([MEANINGS[diagnosis], since]).join(' ');
}

/** Undefined when the saved report has been deleted. */
export function replayLastFailure({ spec, lastFailure }: SpecHistory): string | undefined {
  const file = lastFailure.reportFile;
  return existsSync(file)
    ? shellCommand(['npx', 'karma-flake', 'replay', shortPath(file), '--spec', spec])
    : undefined;
}

export function percent(rate: number): string {
  return `${(rate * 100).toFixed(rate < 0.01 && rate > 0 ? 1 : 0)}%`;
}

export function formatNoHistory(dir: string): string {
  return `karma-flake: ${dir} has no history yet. Each test run with the plugin adds to it.`;
}

export function formatHistory(history: RunHistory, specs: SpecHistory[], limit: number): string {
  const { runs, unreadable } = history;
  const period = compact([runs[0], runs.at(-1)]).map(({ startedAt }) => startedAt.slice(0, 10));
  const lines = [`${pc.bold('karma-flake')}  ${count(runs.length, 'run')}  ${period.join(' to ')}`];
  if (specs.length === 0) lines.push('', 'No spec has failed.');

  for (const { title, diagnoses } of SECTIONS) {
    const listed = specs.filter(({ diagnosis }) => diagnoses.includes(diagnosis));
    if (listed.length === 0) continue;
    lines.push('', pc.bold(title), ...listed.slice(0, limit).flatMap(describeSpec));
    if (listed.length > limit) {
      lines.push('', `… and ${listed.length - limit} more: add --limit ${listed.length}`);
    }
  }
  const fixed = specs.filter(({ diagnosis }) => diagnosis === 'fixed').length;
  if (fixed > 0) lines.push('', `${count(fixed, 'spec')} failed until a later change fixed it.`);
  if (unreadable[0] !== undefined) {
    const skipped = `Skipped ${count(unreadable.length, 'record')} (damaged, or of a newer version)`;
    lines.push('', pc.yellow(`${skipped}, such as ${printable(shortPath(unreadable[0]))}`));
  }
  return lines.join('\n');
}

function describeSpec(spec: SpecHistory): string[] {
  const failed = `failed in ${spec.failures} of ${count(spec.outcomes.length, 'run')}`;
  const rate = spec.flakeRate > 0 ? pc.yellow(percent(spec.flakeRate).padEnd(4)) : pc.red('✖   ');
  const rows = [
    [spec.diagnosis, `${failed}; ${explainDiagnosis(spec)}`],
    ['first seen', describeRun(spec.firstFailure)],
    ['last seen', describeRun(spec.lastFailure)],
    ['replay', replayLastFailure(spec)],
  ];
  return [
    '',
    `${rate} ${printable(spec.name)}  ${pc.dim(printable(place(spec)))}`.trimEnd(),
    ...rows.flatMap(([label = '', text]) =>
      text ? `     ${label.padEnd(13)}${printable(text)}` : [],
    ),
  ];
}

function describeRun(run: StoredRun): string {
  const order = run.seed === null ? 'fixed order' : `seed ${run.seed}`;
  return compact([minute(run), revision(run), order, run.project, run.browser, run.timeZone]).join(
    '  ',
  );
}

function minute({ startedAt }: StoredRun): string {
  return `${startedAt.slice(0, 16).replace('T', ' ')}Z`;
}

function revision({ commit, uncommitted }: StoredRun): string | undefined {
  return commit && `commit ${commit.slice(0, 7)}${uncommitted ? ' (edited)' : ''}`;
}

/** What `history --json` prints. */
export function historyAsJson({ runs, unreadable }: RunHistory, specs: SpecHistory[]): string {
  const brief = ({ startedAt, commit, seed, project, browser, timeZone }: StoredRun): object => ({
    ...{ startedAt, commit, seed, project, browser, timeZone },
  });
  const listed = specs.map((entry) => {
    const { spec, name, file, line, diagnosis, flakeRate, failures } = entry;
    return {
      ...{ spec, name, file, line, diagnosis, flakeRate, failures },
      runs: entry.outcomes.length,
      firstSeen: brief(entry.firstFailure),
      lastSeen: brief(entry.lastFailure),
      failingSince: entry.failingSince && brief(entry.failingSince),
      replay: replayLastFailure(entry),
    };
  });
  const summary = { version: 1, runs: runs.length, unreadable: unreadable.length, specs: listed };
  return JSON.stringify(summary, null, 2);
}
