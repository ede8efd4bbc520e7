import { compact, countBy, groupBy, keyBy, sortBy, uniq, uniqBy } from 'lodash';
import colors from 'picocolors';
import type { Abort, Location, Report, SpecId, Verdict } from '../model/report';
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

type VerdictGroup = [Verdict, ...Verdict[]];

/** The verdicts grouped by culprit, each group with a command to paste. */
export function formatHunt(report: Report, summary: HuntSummary): string {
  const bySpec = keyBy(report.verdicts, 'spec');
  const groups = groupBy(report.verdicts, (verdict) => causeOf(verdict, bySpec));
  const ranked = sortBy(Object.values(groups) as VerdictGroup[], [
    ([{ verdict }]) => VERDICTS.indexOf(verdict),
    ({ length }) => -length,
  ]);
  const blocks = ranked.map((group) => formatGroup(group, report, summary.file));
  return `\n${[...blocks, closing(report, summary)].join('\n\n')}\n`;
}

export function describeSpec(id: SpecId, { specs }: Pick<Report, 'specs'>): string {
  const spec = specs[id] ?? { name: id };
  return withPlace(specTitle(spec), spec);
}

function withPlace(text: string, location: Partial<Location> = {}): string {
  return `${printable(text)}   ${colors.dim(printable(place(location)))}`.trimEnd();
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

/** Verdicts with the same key are printed as one block. */
function causeOf(each: Verdict, verdicts: Record<SpecId, Verdict>): string {
  const { spec, verdict, culprits, suite, files, reason, aborts, failure } = each;
  if (verdict === 'nondeterministic') return spec;
  if (culprits.length === 0) {
    return JSON.stringify([verdict, reason, files, aborts, verdict === 'broken' && failure]);
  }
  // Two culprits that break each other are one cause.
  const culprit = String(culprits);
  const itsCulprit = String(verdicts[culprit]?.culprits);
  const isMutual = String(verdicts[itsCulprit]?.culprits) === culprit;
  const cause = isMutual ? [culprit, itsCulprit].sort() : culprit;
  return JSON.stringify([verdict, suite ?? cause, aborts]);
}

function formatGroup(group: VerdictGroup, report: Report, file: string): string {
  const [first] = group;
  const { verdict, suite, site, failure, files = [], stress = [], suspects = [] } = first;
  const name = (id: SpecId): string => describeSpec(id, report);
  const culprits = uniq(group.flatMap((each) => each.culprits));
  const allProofs = group.flatMap((each) => each.proofs ?? []);
  const proofs = uniqBy(allProofs, 'message');
  const culpritFile = report.specs[culprits[0] ?? '']?.file;
  const hook = withPlace(`a beforeAll or afterAll of ${suite}`, { file: culpritFile });
  const specLabel = { victim: 'breaks', brittle: 'needed by' }[verdict as string] ?? 'spec';
  const note = ({ confirmed }: Verdict): string =>
    confirmed || verdict === 'unexplained' ? '' : '   (not confirmed)';
  const rows: Record<string, string[]> = {
    [verdict === 'victim' ? 'culprit' : 'set up by']: suite ? [hook] : culprits.map(name),
    file: files.map(printable),
    [specLabel]: listed(group, (each) => name(each.spec) + note(each)),
    where: site ? [printable(place(site))] : [],
    failure: failure ? [firstLine(failure)] : [],
    proven: listed(proofs, (proof) => withPlace(proof.message, proof.site)),
    under: stress.map(
      (rate) => `${printable(rate.condition)}   failed ${rate.failed} of ${rate.runs}`,
    ),
    suspect: suspects.map(name),
    tried: triedLines(first),
    fix: uniq(compact([advice(first), ...proofs.map(({ fix }) => fix)])).map(printable),
    replay: [replayCommand(first, file)],
  };
  const lines = Object.entries(rows).flatMap(([label, texts]) =>
    texts.map((text, row) => `    ${colors.dim((row === 0 ? label : '').padEnd(10))} ${text}`),
  );
  return [`${colors.red('✖')} ${colors.bold(heading(group))}`, ...lines].join('\n');
}

function heading(group: VerdictGroup): string {
  const [{ verdict, culprits, suite, aborts, rate, stress, reason }] = group;
  const effect = aborts ? `. ${ABORTS[aborts]}` : '';
  switch (verdict) {
    case 'victim': {
      const victims = count(group.length, 'victim');
      const isMutual = !suite && group.some(({ spec }) => culprits.includes(spec));
      if (isMutual) return `${victims} of one cause. Some break each other${effect}`;
      const cause = culprits.length > 1 ? `${culprits.length} culprits together` : 'one culprit';
      return `${victims} of ${cause}${effect}`;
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

function advice({ verdict, suite, reason, stress, aborts }: Verdict): string | undefined {
  if (suite) return 'Put back what the hook changes, in an afterAll of the same describe.';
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
