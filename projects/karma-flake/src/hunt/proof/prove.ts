import { difference, reject } from 'lodash';
import { isAboutAnObject } from '../../findings/same-change';
import type { Finding, SpecId } from '../../model/report';
import type { TrialRun } from '../../model/trial';
import type { NeededChanges, Reach } from '../../model/variables';
import type { CulpritGroup } from '../confirm';
import type { FailureSearch } from '../failure-search';
import { findingsOfCulprits, rankCandidates, type Candidate } from './candidates';
import { findGuiltyDescribe, hookedDescribesOfCulprit } from './guilty-hooks';
import { ProofTrials } from './proof-trials';
import { proofOf, type LeftState } from './proofs';
import { smallestCause } from './smallest-cause';

/** After so many specs of a group have no proof in pages of their own either, the rest get none. */
const MAX_SETBACKS = 2;
const MAX_NAMED_FILES = 3;
const OTHER_OUTCOME =
  'With instrumented scripts it had another outcome, so its variables could not be examined.';

/** What one attempt at a proof may choose from. With no reach, it runs the user's own scripts. */
interface Scope extends LeftState {
  reach: Reach | undefined;
  needed: NeededChanges[];
}

/** Finds the state that fails each victim of the group, or that each brittle spec needs. */
export async function prove(group: CulpritGroup, alsoUndo: string[] = []): Promise<void> {
  const trials = new ProofTrials(group, alsoUndo);
  let setbacks = 0;
  for (const search of trials.group) {
    await proveIn(trials, search);
    if (search.verdict.proofs || search === trials.group[0] || setbacks === MAX_SETBACKS) continue;
    // The specs of the group that ran before it may have tidied up, or left state of their own.
    await prove([search]);
    if (!search.verdict.proofs) setbacks++;
  }
}

async function proveIn(trials: ProofTrials, search: FailureSearch): Promise<void> {
  const { verdict } = search;
  const isVictim = verdict.verdict === 'victim';
  const isAsUsual = (run: TrialRun): boolean =>
    search.outcomeIn(run) === (isVictim ? 'failed' : 'passed');
  const control = await trials.examined('project');
  const canExamine = isAsUsual(control);
  if (!canExamine && !isAsUsual(await trials.run({}))) return;
  if (canExamine) search.statements = control.examined?.statements;
  if (isVictim) verdict.suite = await guiltyDescribeOf(search, trials);

  const findings = findingsOfCulprits(search);
  const attempt = async (reach: Reach | undefined): Promise<Finding[] | undefined> => {
    const run = reach && (await trials.examined(reach));
    if (run && !isAsUsual(run)) return undefined;
    const { changes = [], needed = [] } = run?.examined ?? {};
    const scope = { reach, findings, changes, needed };
    return isVictim ? whatBreaks(search, trials, scope) : whatIsNeeded(search, trials, scope);
  };
  verdict.proofs = await attempt(canExamine ? 'project' : undefined);
  search.hasSwitchedInPage = Boolean(verdict.proofs && control.examined?.needed.length);
  // The libraries' variables are many, and a page that sees them is slow.
  const mayBeInLibrary = search === trials.group[0] || trials.hasExamined('libraries');
  if (canExamine && mayBeInLibrary) verdict.proofs ??= await attempt('libraries');
  verdict.suite ??= verdict.proofs?.find(({ kind }) => kind === 'test-bed')?.suite;
  verdict.note = canExamine ? (verdict.proofs ? undefined : unparsedNote(control)) : OTHER_OUTCOME;
}

async function whatBreaks(
  search: FailureSearch,
  trials: ProofTrials,
  { reach = 'project', findings, changes, needed }: Scope,
): Promise<Finding[] | undefined> {
  const cause = await smallestCause(
    rankCandidates(findings, changes, search),
    needed,
    async (some) => search.outcomeIn(await trials.undoing(some, reach)) === 'passed',
  );
  const traced = cause && (await trials.undoing(cause, reach));
  return traced && cause.map((each) => proofOf(each, search, traced, { findings, changes }));
}

async function whatIsNeeded(
  search: FailureSearch,
  trials: ProofTrials,
  { reach, findings, changes, needed }: Scope,
): Promise<Finding[] | undefined> {
  // Undoing such a finding would also take back the variable that is to be kept.
  const apart = reach ? reject(findings, isAboutAnObject) : findings;
  const all = rankCandidates(apart, changes, search);
  const passesWith = async (some: Candidate[]): Promise<boolean> =>
    search.outcomeIn(await trials.keeping(some, all, reach)) === 'passed';
  if (all.length === 0 || (await passesWith([]))) return undefined;
  const cause = await smallestCause(all, needed, passesWith);
  const traced = cause && (await trials.keeping(cause, all, reach));
  return traced && cause.map((each) => proofOf(each, search, traced, { findings, changes }));
}

function guiltyDescribeOf(search: FailureSearch, trials: ProofTrials): Promise<string | undefined> {
  const isAlone = trials.group.length === 1;
  const { runner, verdict } = search;
  const failsAfterHooksOf = async (spec: SpecId): Promise<boolean> => {
    const victims = difference(trials.order, verdict.culprits, [spec]);
    const changes = { order: runner.suite.keepTogether([spec, ...victims]), skipOwnCode: [spec] };
    if (search.outcomeIn(await trials.run(changes)) !== 'failed') return false;
    // If it fails after the other victims as well, only a page without them can tell.
    if (isAlone || search.outcomeIn(await trials.run({ order: victims })) === 'passed') return true;
    return (await search.outcomeUnder({ ...changes, order: [spec, search.spec] })) === 'failed';
  };
  return findGuiltyDescribe(hookedDescribesOfCulprit(search), failsAfterHooksOf);
}

function unparsedNote({ examined }: TrialRun): string | undefined {
  const files = examined?.unparsed.slice(0, MAX_NAMED_FILES) ?? [];
  return files.length > 0
    ? `The variables of ${files.join(', ')} were not examined, as the code could not be parsed.`
    : undefined;
}
