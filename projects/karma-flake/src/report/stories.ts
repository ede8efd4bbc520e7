// A story is the failed specs that have one explanation. Every format tells it in these words.
import { compact, countBy, groupBy, intersection, keyBy, sortBy, uniq, uniqBy } from 'lodash';
import { asFarAsShown } from '../model/hunt';
import { DEFAULT_DIR, REPORT_FILE } from '../model/options';
import type { Abort, Finding, Location, Report, SpecId, Verdict } from '../model/report';
import { shellCommand } from '../model/shell';
import { count, firstLine, place } from '../model/text';

/** Most worth reading first. `load` is pollution by a spec file as it loads. */
export const ANSWERS = [
  'victim',
  'brittle',
  'load',
  'nondeterministic',
  'broken',
  'unexplained',
] as const;

type Reason = NonNullable<Verdict['reason']>;

export type Answer = (typeof ANSWERS)[number];

export interface Story {
  answer: Answer;
  /** The verdict that speaks for the others. */
  lead: Verdict;
  verdicts: Verdict[];
  proofs: Finding[];
  /** Specs that fail with the same message, and that time ran out for. */
  unchecked?: number;
}

export interface StoryRow {
  label: string;
  text: string;
  /** A place or a command, set apart from the text. */
  aside?: string;
  /** What the text is about, for a format that can show more than text. */
  about?: { state: Finding } | { write: Finding } | { spec: SpecId } | { lines: Location[] };
}

/** ✖ is kept for what is proven, what ended a run, and what fails it. */
export type Mark = '✖' | '⚠' | '↻' | '?' | '•';

/** How a format writes the user's names, places and values. */
export interface Voice {
  name(text: string): string;
  spec(id: SpecId): string;
  place(at: Partial<Location>): string;
  state(finding: Finding): string;
}

const ABORTS: Record<Abort['reason'], string> = {
  error: 'throws after it has ended, which breaks the run',
  reload: 'reloads the page',
  hang: 'hangs the page',
  disconnect: 'crashes the browser',
  load: 'fails to load',
  stopped: 'stops the run',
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

/** So many specs that always fail share their pages. */
export const LARGE_GROUP = 10;
const APART = 'apart from their describes, several to a page';

const FIXES: Partial<Record<Reason, string>> = {
  load: "move that file's set-up into a beforeEach, and undo it afterwards",
  'not-reproduced': 'imitate a slow machine: npx karma-flake hunt --stress',
  'changing-titles': 'keep times and random values out of titles, and run the tests again',
  'same-titles': 'give each spec of a loop a title of its own, and run the tests again',
};

export function answerOf(given: Verdict): Answer {
  const { verdict, files } = asFarAsShown(given);
  return verdict === 'unexplained' && files?.length ? 'load' : verdict;
}

/** Time ran out before there was anything to tell of it. */
export function isLeftOver(given: Verdict): boolean {
  const { verdict, reason = 'stopped', suspects = [] } = asFarAsShown(given);
  return verdict === 'unexplained' && reason === 'stopped' && suspects.length === 0;
}

/** It needs no more than a line: Karma has printed its failure, and no other spec is named. */
export function failsAloneToo({ verdict, reason, aborts }: Verdict): boolean {
  return (verdict === 'broken' || reason === 'fails-alone') && !aborts;
}

export function markOf(story: Story): Mark {
  const { answer, lead, proofs } = story;
  if (failsAloneToo(lead)) return '•';
  if (lead.aborts || proofs.length > 0) return '✖';
  if (answer === 'unexplained') return '?';
  if (answer === 'nondeterministic' && !lead.stress) return '↻';
  return lead.confirmed ? '✖' : '⚠';
}

/** What ended a run comes first, then victims, and among equals the cause with most failures. */
export function storiesOf(report: Pick<Report, 'verdicts'>): Story[] {
  const all = report.verdicts.map(asFarAsShown);
  const bySpec = keyBy(all, 'spec');
  const groups = Object.values(groupBy(all, (verdict) => causeOf(verdict, bySpec)));
  const leftOver = countBy(all.filter(isLeftOver), messageOf);
  const stories = groups.map((verdicts): Story => {
    const lead = verdicts.find(({ lines }) => lines) ?? (verdicts[0] as Verdict);
    const unchecked = failsAloneToo(lead) ? leftOver[messageOf(lead)] : undefined;
    return {
      answer: answerOf(lead),
      lead,
      verdicts,
      proofs: uniqBy(lead.proofs, 'message'),
      unchecked,
    };
  });
  return sortBy(stories, [
    ({ lead }) => isLeftOver(lead),
    ({ lead }) => !lead.aborts,
    ({ answer }) => ANSWERS.indexOf(answer),
    ({ proofs }) => proofs.length === 0,
    ({ verdicts }) => -verdicts.length,
  ]);
}

/** Angular's errors go by their code, as each names its own component and values. */
function messageOf({ failure = '' }: Verdict): string {
  return /\bNG\d{4,}\b/.exec(firstLine(failure))?.[0] ?? `:${firstLine(failure)}`;
}

/** Verdicts with the same key are one story. */
function causeOf(each: Verdict, verdicts: Record<SpecId, Verdict>): string {
  const { spec, verdict, culprits, suite, files, reason, aborts, project } = each;
  if (verdict === 'nondeterministic' || (aborts && culprits.length === 0))
    return JSON.stringify([spec, project]);
  if (culprits.length === 0) {
    const detail = failsAloneToo(each) ? messageOf(each) : each.suspects;
    return JSON.stringify([verdict, reason, files, detail]);
  }
  // Two culprits that break each other are one cause.
  const culprit = String(culprits);
  const itsCulprit = String(verdicts[culprit]?.culprits);
  const isMutual = String(verdicts[itsCulprit]?.culprits) === culprit;
  const cause = isMutual ? [culprit, itsCulprit].sort() : culprit;
  const state = each.proofs?.map(({ subject, message }) => subject ?? message).sort();
  return JSON.stringify([verdict, suite ?? cause, aborts, state, project]);
}

/** The `describe` whose beforeAll or afterAll is the culprit, if no spec is. */
export function suiteOf({ lead, proofs }: Story): string | undefined {
  return lead.suite ?? proofs.find((proof) => proof.suite !== undefined)?.suite;
}

/** What is said of the failed spec, to follow its name. */
export function claimOf(story: Story, voice: Voice): string {
  const { answer, lead } = story;
  const { culprits, aborts, rate, stress, reason = 'stopped', files = [] } = lead;
  const fails = aborts ? ABORTS[aborts] : 'fails';
  const failsAlone = aborts ? `${fails}, also when it runs alone` : 'fails alone too';
  const suite = suiteOf(story);
  const nameOf = (id: SpecId): string =>
    id !== lead.spec && voice.spec(id) === voice.spec(lead.spec)
      ? 'another spec of the same name'
      : voice.spec(id);
  const who =
    suite === undefined
      ? culprits.map(nameOf).join(' together with ')
      : `a beforeAll or afterAll of ${voice.name(suite)}`;
  const loaded = `${files.map(voice.name).join(' and ')} ${files.length > 1 ? 'are' : 'is'} loaded`;
  switch (answer) {
    case 'victim':
      return aborts
        ? `passes alone, but after ${who} it ${fails}`
        : `passes alone, and fails after ${who}`;
    case 'brittle':
      return `${fails} alone, and passes ${files.length > 0 ? `once ${loaded}` : `after ${who}`}`;
    case 'load':
      return `${fails} as soon as ${loaded}`;
    case 'nondeterministic':
      if (stress) return `${fails} on another machine or at another time`;
      return rate
        ? `${fails} in ${rate.failed} of ${rate.runs} runs of one and the same order`
        : `${fails} now and then, in one and the same order`;
    case 'broken':
      return failsAlone;
    case 'unexplained':
      return {
        stopped: 'is not explained yet',
        'fails-alone': `${failsAlone}; not sure whether it needs another spec`,
        'not-reproduced': 'did not fail again',
        'many-culprits': 'depends on the order, but on no small set of specs',
        load: `${fails} because of code that runs while the spec files load`,
        'no-result-alone':
          'fails in this order, and is skipped or ends the page when it runs alone',
        'changing-titles': 'cannot be explained, as titles of specs change from page to page',
        'same-titles':
          'passes in some trials, but those may have run another spec of the same title',
      }[reason];
  }
}

/** The state, the line that wrote it and the proof; or else what is known short of that. */
export function evidenceRows(story: Story, report: Report, voice: Voice): StoryRow[] {
  const { answer, lead, proofs } = story;
  const { culprits, site, lines, stress = [], suspects = [], note } = lead;
  const hasCulprit = answer === 'victim' || (answer === 'brittle' && !lead.files);
  const culpritLines = uniq(culprits.map((id) => voice.place(lineOf(report, id, suiteOf(story)))));
  return compact([
    ...proofs.flatMap((proof) => stateRows(proof, answer, voice)),
    hasCulprit && proofs.length === 0 && { label: 'state', text: 'not found' },
    ...(lines || lead.files || proofs.some((proof) => proof.site) ? [] : compact(culpritLines)).map(
      (text) => ({
        label: culpritLabel(answer),
        text,
      }),
    ),
    site && { label: 'started', text: voice.place(site) },
    proofs.length > 0 && { label: 'proof', text: proofText(story) },
    ...lineRows(story, voice),
    ...stress.map(({ condition, failed, runs }) => ({
      label: 'under',
      text: condition,
      aside: `failed ${failed} of ${runs}`,
    })),
    ...(answer === 'broken' ? [] : suspects).map((id) => ({
      label: 'suspect',
      text: voice.spec(id),
      aside: voice.place(report.specs[id] ?? {}),
      about: { spec: id },
    })),
    (answer === 'unexplained' || (story.verdicts.length >= LARGE_GROUP && answer === 'broken')) &&
      triedRow(story),
    note && { label: 'note', text: note },
  ]);
}

function stateRows(proof: Finding, answer: Answer, voice: Voice): StoryRow[] {
  const { variable, site, calledFrom, change } = proof;
  const caller = calledFrom ? `, called from ${voice.place(calledFrom)}` : '';
  return compact([
    {
      label: answer === 'brittle' ? 'needs' : 'state',
      text: voice.state(proof),
      aside: variable && `declared at ${voice.place(variable.declared)}`,
      about: { state: proof },
    },
    site && {
      label: answer === 'brittle' ? 'set' : change || variable ? 'changed' : 'where',
      text: voice.place(site) + caller,
      about: { write: proof },
    },
  ]);
}

export function proofText({ answer, proofs }: Story): string {
  const that = proofs.length > 1 ? 'those' : 'that';
  if (answer === 'brittle') return `given only ${that}, it passes alone`;
  return `with only ${that} ${proofs.every(({ change }) => change) ? 'put back' : 'undone'}, it passes`;
}

function lineRows({ answer, lead, proofs }: Story, voice: Voice): StoryRow[] {
  const { lines, leadsTo, confirmed, culprits, files } = lead;
  if (!lines) {
    const isUnknown =
      confirmed && (culprits.length > 0 || files) && !proofs.some(({ site }) => site);
    return isUnknown ? [{ label: 'line', text: 'not known' }] : [];
  }
  const which = lines.length > 1 ? 'these lines' : 'this line';
  const outcome = answer === 'brittle' ? 'fails' : 'passes';
  const aside = `with only ${which} skipped, it ${outcome}`;
  return compact([
    { label: 'line', text: lines.map(voice.place).join(' and '), aside, about: { lines } },
    leadsTo && { label: 'leads to', text: voice.place(leadsTo), about: { lines: [leadsTo] } },
  ]);
}

/** How far the search went. For a group, that is what was done for each of its specs. */
export function triedRow({ lead, verdicts }: Story): StoryRow | undefined {
  const { trials = 0 } = lead;
  const tried = intersection(...verdicts.map((each) => each.tried));
  if (tried.length === 0 || trials === 0) return undefined;
  const isGroup = verdicts.length >= LARGE_GROUP;
  const steps = tried.map((step) => (isGroup && step === 'alone' ? APART : STEPS[step])).join('; ');
  return { label: 'tried', text: isGroup ? steps : `${steps} (${count(trials, 'trial')})` };
}

/** The line of a spec, or of the `describe` of that name around it. */
export function lineOf(report: Report, id: SpecId, suite?: string): Partial<Location> {
  const { file, line, hooked } = report.specs[id] ?? {};
  if (suite === undefined) return { file, line };
  return hooked?.find(({ name }) => name === suite)?.at ?? { file };
}

/** The expectation that failed, or else the spec's own line. */
export function failurePlace(
  { specs, runs }: Report,
  { spec, failure }: Verdict,
): Partial<Location> {
  const { file, line } = specs[spec] ?? {};
  const results = runs.map((run) => run.results.find((each) => each.spec === spec));
  const stack = results.find((each) => each?.failure === failure)?.stack;
  return { file, line: stack?.find((frame) => frame.file === file)?.line ?? line };
}

export function fixesOf({ answer, lead, proofs }: Story): string[] {
  const specific = uniq(compact([...proofs, lead].map(({ fix }) => fix)));
  if (specific.length > 0) return specific;
  if (answer === 'brittle') return ['set up what it needs in a beforeEach'];
  if (lead.suite) return ['put back what the hook changes, in an afterAll of the same describe'];
  const general = lead.reason && !lead.stress && FIXES[lead.reason];
  if (general) return [general];
  return lead.aborts === 'error' ? ['await or cancel the work that the spec starts'] : [];
}

/** `fix` reads the last report unless it is given another. */
export function fixCommand(file: string): string {
  const isDefault = file.replaceAll('\\', '/') === `${DEFAULT_DIR}/${REPORT_FILE}`;
  return shellCommand(['npx', 'karma-flake', 'fix', ...(isDefault ? [] : [file])]);
}

/** The label of the row that names the culprits. */
export function culpritLabel(answer: Answer): string {
  return answer === 'brittle' ? 'set up by' : 'culprit';
}

export function huntCommand(file: string): string {
  return shellCommand(['npx', 'karma-flake', 'hunt', file]);
}

export function replayCommand({ spec, verdict, rate, stress }: Verdict, file: string): string {
  const words = ['npx', 'karma-flake', 'replay', file, `--spec=${spec}`];
  const [condition] = stress ?? [];
  const { failed, runs } = condition ?? rate ?? { failed: 0, runs: 0 };
  if (condition) words.push(`--stress=${condition.condition}`);
  if (failed < runs && verdict !== 'victim') words.push('--repeat=10');
  return shellCommand(words);
}

export function stateText({ subject, change, message }: Finding): string {
  return subject && change ? `${subject}: ${change.from} → ${change.to}` : message;
}

/** Whole names and paths, with no colour. */
export function plainVoice(titleOfSpec: (id: SpecId) => string): Voice {
  return { name: (text) => text, spec: titleOfSpec, place, state: stateText };
}
