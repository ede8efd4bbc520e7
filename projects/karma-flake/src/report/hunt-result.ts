import { compact, countBy, groupBy, sortBy, uniq, uniqBy } from 'lodash';
import colors from 'picocolors';
import type { Abort, Report, SpecId, Verdict } from '../model/report';
import { duration } from './hunt-progress';
import { shellCommand } from '../model/shell';
import { count, place, printable, specTitle } from '../model/text';

const LISTED_SPECS = 6;
const MESSAGE_LENGTH = 160;
const VERDICTS = ['victim', 'brittle', 'nondeterministic', 'broken', 'unexplained'];

export type StopCause = 'interrupt' | 'budget' | 'error';

const STOPS: Record<StopCause, string> = {
  interrupt: 'Interrupted.',
  budget: 'The budget ran out.',
  error: 'Karma ended early.',
};

const ABORTS: Record<Abort['reason'], string> = {
  error: 'Throws outside its own run, which aborts Karma',
  reload: 'Reloads the page',
  hang: 'Hangs the page',
  disconnect: 'Crashes the browser',
  load: 'Fails to load',
  stopped: 'Stops the run',
};

const STEPS: Record<NonNullable<Verdict['tried']>[number], string> = {
  alone: 'alone',
  suspects: 'after the suspects',
  describe: 'with its own describe',
  rest: 'with halves of the other specs',
  repeat: 'the same order again',
  orders: 'the declared order and its reverse',
  files: 'without the other spec files',
  stress: 'the condition again',
};

const REASONS: Record<NonNullable<Verdict['reason']>, string> = {
  stopped: 'Not explained yet',
  'not-reproduced': 'Did not fail again',
  load: 'Polluted when files load, which no spec filter removes',
  'many-culprits': 'Depends on the order, but on no small set of specs',
};

export interface HuntSummary {
  /** As the user would type it. */
  file: string;
  trials: number;
  elapsedMs: number;
  triedAnOrder: boolean;
  stopped?: StopCause;
}

type VerdictRow = [label: string, text: string];

/** The verdicts grouped by culprit, each group with a command to paste. */
export function formatHunt(report: Report, summary: HuntSummary): string {
  const groups = Object.values(groupBy(report.verdicts, causeOf)) as [Verdict, ...Verdict[]][];
  const ranked = sortBy(groups, [
    ([{ verdict }]) => VERDICTS.indexOf(verdict),
    ({ length }) => -length,
  ]);
  const blocks = ranked.map((group) => formatGroup(group, report, summary.file));
  return `\n${[...blocks, closing(report, summary)].join('\n\n')}\n`;
}

export function describeSpec(id: SpecId, { specs }: Pick<Report, 'specs'>): string {
  const spec = specs[id] ?? { name: id };
  return `${printable(specTitle(spec))}   ${colors.dim(printable(place(spec)))}`.trimEnd();
}

export function firstLine(message: string): string {
  const [line = ''] = message.trim().split('\n');
  return printable(line.length > MESSAGE_LENGTH ? `${line.slice(0, MESSAGE_LENGTH)}…` : line);
}

export function listed<T>(items: T[], format: (item: T) => string, limit = LISTED_SPECS): string[] {
  const shown = items.length > limit ? items.slice(0, limit - 1) : items;
  const rest = items.length - shown.length;
  return [...shown.map(format), ...(rest > 0 ? [`and ${rest} more`] : [])];
}

function causeOf({
  spec,
  verdict,
  culprits,
  suite,
  files,
  reason,
  aborts,
  failure,
}: Verdict): string {
  if (culprits.length > 0) return JSON.stringify([verdict, suite ?? culprits, aborts]);
  if (verdict === 'nondeterministic') return spec;
  return JSON.stringify([verdict, reason, files, aborts, verdict === 'broken' && failure]);
}

function formatGroup(group: [Verdict, ...Verdict[]], report: Report, file: string): string {
  const [first] = group;
  const name = (id: SpecId): string => describeSpec(id, report);
  const proofs = uniqBy(
    group.flatMap((each) => each.proofs ?? []),
    'message',
  );
  const specLabel = { victim: 'breaks', brittle: 'needed by' }[first.verdict as string] ?? 'spec';
  const note = ({ confirmed, verdict }: Verdict): string =>
    confirmed || verdict === 'unexplained' ? '' : '   (not confirmed)';
  const rows: VerdictRow[] = [
    ...labelled(first.verdict === 'victim' ? 'culprit' : 'set up by', culpritLines(first, report)),
    ...labelled('file', (first.files ?? []).map(printable)),
    ...labelled(
      specLabel,
      listed(group, (each) => name(each.spec) + note(each)),
    ),
    ...labelled('where', first.site ? [printable(place(first.site))] : []),
    ...labelled('failure', first.failure ? [firstLine(first.failure)] : []),
    ...labelled(
      'proven',
      proofs.map(({ message, site }) =>
        `${printable(message)}   ${colors.dim(printable(place(site ?? {})))}`.trimEnd(),
      ),
    ),
    ...labelled(
      'under',
      (first.stress ?? []).map(
        ({ condition, failed, runs }) => `${printable(condition)}   failed ${failed} of ${runs}`,
      ),
    ),
    ...labelled('suspect', (first.suspects ?? []).map(name)),
    ...labelled('tried', triedLines(first)),
    ...labelled(
      'fix',
      uniq(compact([...proofs.map(({ fix }) => fix), advice(first)])).map(printable),
    ),
    ['replay', replayCommand(first, file)],
  ];
  const lines = rows.map(([label, text]) => `    ${colors.dim(label.padEnd(10))} ${text}`);
  return [`${colors.red('✖')} ${colors.bold(heading(group))}`, ...lines].join('\n');
}

function labelled(label: string, lines: string[]): VerdictRow[] {
  return lines.map((line, index) => [index === 0 ? label : '', line]);
}

function culpritLines({ culprits, suite }: Verdict, report: Report): string[] {
  if (suite === undefined) return culprits.map((id) => describeSpec(id, report));
  const file = printable(report.specs[culprits[0] ?? '']?.file ?? '');
  return [`a beforeAll or afterAll of ${printable(suite)}   ${colors.dim(file)}`.trimEnd()];
}

function heading(group: [Verdict, ...Verdict[]]): string {
  const [{ verdict, culprits, aborts, rate, stress, reason }] = group;
  const effect = aborts ? `. ${ABORTS[aborts]}` : '';
  switch (verdict) {
    case 'victim': {
      const cause = culprits.length > 1 ? `${culprits.length} culprits together` : 'one culprit';
      return `${count(group.length, 'victim')} of ${cause}${effect}`;
    }
    case 'brittle':
      return 'Brittle: fails alone, and passes after another spec';
    case 'nondeterministic':
      return rate && !stress
        ? `Nondeterministic: failed ${rate.failed} of ${rate.runs} runs in one and the same order${effect}`
        : `Nondeterministic: depends on timing, the clock or chance${effect}`;
    case 'broken':
      return aborts ? `Broken${effect}` : 'Broken: fails alone and in every order tried';
    case 'unexplained':
      return `${REASONS[reason ?? 'stopped']}${effect}`;
  }
}

function triedLines({ verdict, tried = [], trials = 0, reason }: Verdict): string[] {
  if (verdict !== 'unexplained' || reason === 'load' || trials === 0) return [];
  return [`${tried.map((step) => STEPS[step]).join('; ')} (${count(trials, 'trial')})`];
}

function advice({ verdict, reason, stress, aborts }: Verdict): string | undefined {
  if (verdict === 'brittle') return 'Set up that state in a beforeEach.';
  if (reason === 'load')
    return "Move that file's set-up into a beforeEach, and undo it afterwards.";
  if (reason === 'not-reproduced' && !stress)
    return 'Imitate a slow machine: karma-flake hunt --stress';
  if (aborts === 'error') return 'Await or cancel the work that the spec starts.';
  return undefined;
}

function replayCommand({ spec, verdict, rate, stress }: Verdict, file: string): string {
  const words = ['npx', 'karma-flake', 'replay', file, `--spec=${spec}`];
  const [condition] = stress ?? [];
  const { failed, runs } = condition ?? rate ?? { failed: 0, runs: 0 };
  if (condition) words.push(`--stress=${condition.condition}`);
  if (failed < runs && verdict !== 'victim') words.push('--repeat=10');
  return printable(shellCommand(words));
}

function closing({ verdicts, runs }: Report, summary: HuntSummary): string {
  const { file, trials, elapsedMs, triedAnOrder, stopped } = summary;
  const effort = `${count(trials, 'trial')} in ${duration(elapsedMs)}.`;
  const stop = stopped ? `${STOPS[stopped]} ` : '';
  if (verdicts.length === 0) {
    return triedAnOrder
      ? `${stop}${colors.green('✔')} No spec failed in ${count(runs.length, 'run')}. ${effort}`
      : `${stop}No order ran to its end, so nothing is known yet.`;
  }
  const amounts = countBy(verdicts, 'verdict');
  const kinds = VERDICTS.filter((kind) => amounts[kind]).map((kind) => `${amounts[kind]} ${kind}`);
  const confirmed = verdicts.filter((each) => each.confirmed).length;
  const proven = verdicts.filter((each) => each.proofs).length;
  return [
    `${count(verdicts.length, 'spec')} failed: ${kinds.join(', ')}. ` +
      `${confirmed} confirmed, ${proven} proven down to the state.`,
    `${stop}${stopped ? 'These are the best answers so far. ' : ''}${effort} Saved in ${printable(file)}`,
  ].join('\n');
}
