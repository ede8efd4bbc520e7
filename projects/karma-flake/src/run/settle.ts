import { compact, difference, intersection, uniq, uniqBy, without } from 'lodash';
import type { Leak, PageFindings } from '../findings/leaks';
import type { Suite } from '../hunt/suite';
import type { StartValue, Doubt, Question, Witness } from '../model/observations';
import type { SpecId } from '../model/report';

/** Trials for doubts that cannot fail the run. Those that can are tried until they are decided. */
const MAX_ROUNDS = 5;
/** Specs that join a trial only to meet the change. */
const MAX_BYSTANDERS = 3;

/** What a trial has found, and how far that can be trusted. */
export interface RerunFindings extends PageFindings {
  isDone: boolean;
  /** Its specs that passed, or failed as they did in the run. */
  ranWell: ReadonlySet<SpecId>;
  /** Those that failed otherwise, never ran though the page got past them, or ended the page. */
  wentWrong: ReadonlySet<SpecId>;
}

/** Runs these specs in a fresh page. Undefined if the page never got to its first spec. */
export type Rerun = (
  order: SpecId[],
  questions?: Question<SpecId>[],
) => Promise<RerunFindings | undefined>;

/** One witness, tried in a page: alone if it has met the change, and otherwise after the culprit. */
interface WitnessTest {
  leak: Leak;
  doubt: Doubt<SpecId>;
  witness: Witness<SpecId>;
}

type WitnessOutcome =
  | 'victim'
  | 'unaffected'
  // It had the value after the culprit, but its own hooks may set that value too.
  | 'try alone'
  // Another spec wrote the value first, or the page ended too soon.
  | 'try again'
  // The trial went wrong for it or for the culprit, which shows nothing.
  | 'unusable';

/**
 * Runs the trials that one order calls for, and returns the leaks that are left. Only a trial that
 * went well drops a leak. One that no trial could decide keeps its `doubt` or its `suspects`.
 */
export async function settle(
  { leaks, unseenHooks }: PageFindings,
  order: readonly SpecId[],
  suite: Suite,
  rerun: Rerun,
): Promise<Leak[]> {
  const owned = await findCulprits(leaks, order, rerun);
  const all = [...owned, ...(await findHookChanges(unseenHooks, owned, suite, rerun))];
  return resolveDoubts(all, suite, rerun);
}

/** The run saw that something changed. A trial of the suspects sees who changed it. */
async function findCulprits(
  leaks: Leak[],
  order: readonly SpecId[],
  rerun: Rerun,
): Promise<Leak[]> {
  const unowned = leaks.filter(({ suspects }) => suspects);
  const specsOf = ({ culprits, suspects = [], reached, doubt }: Leak): SpecId[] => [
    ...culprits,
    ...suspects,
    ...reached.slice(0, MAX_BYSTANDERS),
    ...(doubt?.witnesses.map(({ spec }) => spec) ?? []),
  ];
  const specs = intersection(order, unowned.flatMap(specsOf));
  const again = specs.length > 0 ? await rerun(specs) : undefined;
  // A page says which of its leaks are in doubt only at its end.
  if (!again?.isDone) return leaks;
  const owned = again.leaks.flatMap((leak) => {
    const same = unowned.filter((each) => isSameChange(each, leak));
    if (same.length === 0 || leak.suspects) return [];
    const reachedInRun = same.flatMap(({ reached }) => reached);
    const isLater = (spec: SpecId): boolean =>
      order.indexOf(spec) > order.indexOf(leak.culprits.at(-1) ?? '');
    const reached = uniq([...leak.reached, ...reachedInRun.filter(isLater)]);
    return { ...leak, stub: same[0]?.stub, reached };
  });
  const isExplained = (leak: Leak): boolean =>
    owned.some((each) => isSameChange(each, leak)) ||
    (!again.leaks.some((each) => isSameChange(each, leak)) &&
      !specsOf(leak).some((spec) => again.wentWrong.has(spec)));
  return [...difference(leaks, unowned.filter(isExplained)), ...owned];
}

/** A stub is first read when TestBed gets it, so what a `beforeAll` did earlier needs another order. */
async function findHookChanges(
  pairs: PageFindings['unseenHooks'],
  known: readonly Leak[],
  suite: Suite,
  rerun: Rerun,
): Promise<Leak[]> {
  const order = suite.keepTogether([...pairs.map(([first]) => first), ...pairs.flat()]);
  const again = pairs.length > 0 ? await rerun(order) : undefined;
  return (again?.isDone ? again.leaks : [])
    .filter((leak) => leak.suite !== undefined && leak.stub)
    .filter((leak) => !known.some((each) => each.suite === leak.suite && isSameChange(each, leak)))
    .map((leak) => ({ ...leak, isRerun: leak.reached.length > 0 || undefined }));
}

async function resolveDoubts(leaks: Leak[], suite: Suite, rerun: Rerun): Promise<Leak[]> {
  const cleared = new Set<Leak>();
  const unusable = new Set<Witness<SpecId>>();
  for (let round = 0; ; round++) {
    const open = round < MAX_ROUNDS ? leaks : leaks.filter(({ reached }) => reached.length > 0);
    const { order, tests } = planPage(open, unusable, suite);
    const questions = uniqBy(compact(tests.map(questionOf)), addressOf);
    const again = tests.length > 0 ? await rerun(order, questions) : undefined;
    if (!again) break;
    const answers = new Map(again.answers.map((answer) => [addressOf(answer), answer]));
    const outcomes = tests.map((test) => {
      const { leak, doubt, witness } = test;
      const answer = answers.get(addressOf({ ...witness, key: doubt.key }));
      const outcome = outcomeOf(test, answer, again);
      if (outcome === 'victim') {
        leak.doubt = undefined;
        if (leak.reached.length === 0)
          Object.assign(leak, { reached: [witness.spec], isRerun: true });
      }
      if (outcome === 'unaffected') excuse(test, suite);
      if (outcome === 'try alone') witness.start = answer?.start;
      if (outcome === 'unusable') unusable.add(witness);
      if (outcome !== 'try again') cleared.delete(leak);
      if (outcome === 'unaffected' && isCleared(test, unusable)) cleared.add(leak);
      return outcome;
    });
    // The next page would be the same as this one.
    if (outcomes.every((outcome) => outcome === 'try again')) break;
  }
  return leaks.filter((leak) => !cleared.has(leak));
}

/**
 * Call when a witness is unaffected. A change that has reached a spec needs all its witnesses to be.
 * For any other it is enough that the remaining ones have shown nothing against it so far.
 */
function isCleared({ leak, doubt }: WitnessTest, unusable: ReadonlySet<Witness<SpecId>>): boolean {
  if (leak.reached.length > 0) return doubt.witnesses.length === 0;
  return doubt.witnesses.every((witness) => !hasMet(witness) && !unusable.has(witness));
}

/** The rule itself: whether the witness starts with another value because the culprit ran. */
function outcomeOf(
  { leak, doubt, witness }: WitnessTest,
  answer: StartValue<SpecId> | undefined,
  { leaks, isDone, ranWell, wentWrong }: RerunFindings,
): WitnessOutcome {
  if (hasMet(witness)) {
    if (answer?.isDisturbed) return 'try again';
    if (answer) return answer.start === witness.start ? 'unaffected' : 'victim';
    return ranWell.has(witness.spec) || wentWrong.has(witness.spec) ? 'unusable' : 'try again';
  }
  const repeated = leaks.find(
    ({ wording, reached }) =>
      wording.fingerprint === leak.wording.fingerprint && reached.includes(witness.spec),
  );
  const isSure = isDone && repeated?.culprits[0] === leak.culprits[0] && !repeated?.doubt;
  if (repeated && isSure) return 'victim';
  if (doubt.value === undefined) {
    // Two streams look alike. A `beforeAll` puts its own in place before the trial first reads the stub.
    if (repeated || (leak.suite !== undefined && answer?.isInherited)) return 'victim';
  } else if (answer && (repeated || answer.start === doubt.value)) {
    // The value counts too: a trial does not see a change made before the stub is provided.
    return 'try alone';
  }
  if (repeated) return 'unusable';
  const pair = [...leak.culprits.slice(0, 1), ...(answer ? [] : [witness.spec])];
  if (pair.every((spec) => ranWell.has(spec))) return 'unaffected';
  return pair.some((spec) => wentWrong.has(spec)) ? 'unusable' : 'try again';
}

/** The witness is no victim, and nor are the other specs of its suite. */
function excuse({ leak, doubt, witness }: WitnessTest, suite: Suite): void {
  const suiteOf = (spec: SpecId): number | undefined => suite.get(spec)?.suites.at(-1);
  doubt.witnesses = without(doubt.witnesses, witness);
  leak.reached = leak.reached.filter((spec) => suiteOf(spec) !== suiteOf(witness.spec));
}

function hasMet({ start }: Witness<SpecId>): boolean {
  return start !== undefined;
}

/** One order that tests a witness for as many doubts as it can. */
function planPage(
  leaks: readonly Leak[],
  unusable: ReadonlySet<Witness<SpecId>>,
  suite: Suite,
): { order: SpecId[]; tests: WitnessTest[] } {
  const tests: WitnessTest[] = [];
  let order: SpecId[] = [];
  let places = new Map<SpecId, number>();
  const fits = ({ leak, witness }: WitnessTest, at: Map<SpecId, number>): boolean => {
    const [culprit = Infinity, spec] = [at.get(leak.culprits[0] ?? ''), at.get(witness.spec)];
    return spec !== undefined && (hasMet(witness) ? spec < culprit : spec === culprit + 1);
  };
  const makeRoom = (test: WitnessTest): boolean => {
    const { leak, witness } = test;
    const longer = suite.keepTogether(
      hasMet(witness)
        ? [witness.spec, ...order]
        : [...order, ...leak.culprits.slice(0, 1), witness.spec],
    );
    const at = new Map(longer.map((spec, index) => [spec, index]));
    if (![test, ...tests].every((each) => fits(each, at))) return false;
    [order, places] = [longer, at];
    return true;
  };
  for (const leak of leaks) {
    const { doubt } = leak;
    if (!doubt || leak.suspects) continue;
    const options = doubt.witnesses
      .filter((witness) => !unusable.has(witness))
      .map((witness) => ({ leak, doubt, witness }));
    const test = options.find((each) => fits(each, places)) ?? options.find(makeRoom);
    if (test) tests.push(test);
  }
  return { order, tests };
}

function questionOf({
  doubt: { key },
  witness: { spec, path },
}: WitnessTest): Question<SpecId> | undefined {
  return key === undefined || path === undefined ? undefined : { spec, path, key };
}

function addressOf({ spec, path, key }: Partial<Question<SpecId>>): string {
  return JSON.stringify([spec, path, key]);
}

function isSameChange(a: Leak, b: Leak): boolean {
  if (a.wording.fingerprint !== b.wording.fingerprint) return false;
  return !a.stub || !b.stub || intersection(a.stub.files, b.stub.files).length > 0;
}
