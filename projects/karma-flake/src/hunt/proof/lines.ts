// Which line of the culprit does it, whatever the state: trials skip its statements.
import { difference, groupBy, map, sortBy, uniqBy } from 'lodash';
import { tokenOf } from '../../findings/wording';
import type { Outcome } from '../../model/hunt';
import type { Location, SpecId } from '../../model/report';
import { place } from '../../model/text';
import type { TrialRun } from '../../model/trial';
import type { RanStatement } from '../../model/variables';
import { expectedOutcome } from '../confirm';
import type { FailureSearch } from '../failure-search';
import { minimise, type Holds } from '../minimise';

/** More lines than this explain nothing. */
const MAX_LINES = 3;
const MAX_GUESSES = 2;
/** The specs of one culprit that get a search of their own, where another's lines do not serve. */
const MAX_SEARCHES = 4;

/** Those with a confirmed culprit and no line yet, by their culprits. Unnamed state comes first. */
export function needingLines(searches: readonly FailureSearch[]): FailureSearch[][] {
  const open = searches.filter(
    ({ verdict: { confirmed, culprits, files, lines } }) =>
      confirmed && !lines && (culprits.length > 0 || files),
  );
  const groups = groupBy(open, ({ verdict: { verdict, culprits, files } }) =>
    String([verdict, culprits, files]),
  );
  return sortBy(
    Object.values(groups),
    ([first]) => first?.verdict.proofs?.some(({ site }) => site) ?? false,
  );
}

export async function findLines(group: FailureSearch[]): Promise<void> {
  let open = group;
  for (let i = 0; i < MAX_SEARCHES; i++) {
    const [lead, ...others] = open;
    if (!lead) return;
    const statements = await statementsOf(lead);
    const inSpecs = statements.filter(({ text }) => text !== undefined);
    // A helper outside the spec files may declare the whole culprit, or be what a file loads.
    const mayBeOutside = inSpecs.length === 0 || lead.verdict.files;
    const lines =
      (await guiltyAmong(inSpecs, lead, MAX_LINES)) ??
      (mayBeOutside
        ? await guiltyAmong(difference(statements, inSpecs), lead, MAX_LINES)
        : undefined);
    open = others;
    if (!lines) continue;
    const served = [lead, ...(await changedBy(lines, others))];
    for (const search of served) search.verdict.lines = uniqBy(map(lines, 'at'), place);
    open = difference(others, served);

    const called = statements.filter(({ id }) => id.startsWith(`${lines[0]?.id}>`));
    const inner = lines.length === 1 ? await guiltyAmong(called, lead, 1) : undefined;
    for (const search of inner ? [lead, ...(await changedBy(inner, served.slice(1)))] : [])
      search.verdict.leadsTo = inner?.[0]?.at;
    served.forEach(placeProof);
  }
}

async function statementsOf(search: FailureSearch): Promise<RanStatement[]> {
  const { files } = search.verdict;
  if (search.statements) return search.statements;
  const run = await runSkipping([], [search]);
  const all = search.outcomeIn(run) === changedOutcome(search) ? [] : run.examined?.statements;
  if (!files) return all ?? [];
  // The spec's own file has loaded too, with all that it imports.
  const alone = await search.runner.run({
    order: [search.spec],
    ownFilesOnly: true,
    watch: false,
    examine: { specs: [], reach: 'project', skip: [], atLoad: true },
  });
  search.countTrial(alone);
  const own = new Set(alone.examined?.statements?.map(({ at }) => JSON.stringify(at)));
  return (all ?? []).filter(({ at, text }) =>
    text === undefined ? !own.has(JSON.stringify(at)) : files.includes(at.file),
  );
}

/**
 * Cuts the culprit off ever earlier, until the outcome changes, and then keeps only the cut
 * statements that must be skipped. A statement that merely feeds a later one is thereby never named.
 */
async function guiltyAmong(
  statements: RanStatement[],
  search: FailureSearch,
  limit: number,
): Promise<RanStatement[] | undefined> {
  const known = new Map<string, boolean>();
  const changesOutcome: Holds<RanStatement> = async (skipped) => {
    const key = String(map(skipped, 'id'));
    if (!known.has(key)) known.set(key, (await changedBy(skipped, [search])).length > 0);
    return known.get(key) === true;
  };
  for (const guess of guessesAmong(statements, search)) {
    if (await changesOutcome([guess])) return [guess];
  }
  const lastFirst = statements.toReversed();
  if (statements.length === 0 || !(await changesOutcome(lastFirst))) return undefined;
  return (await minimise(lastFirst, changesOutcome, limit))?.reverse();
}

/** The lines at which the state was seen to be written, or else those that name it. */
function guessesAmong(statements: RanStatement[], { verdict }: FailureSearch): RanStatement[] {
  const guesses = (verdict.proofs ?? []).flatMap(({ site, calledFrom, change, subject = '' }) => {
    const seen = statements.filter(({ at }) => isAt(at, site) || isAt(at, calledFrom));
    const naming = statements.filter(({ text }) => !change && text?.includes(tokenOf(subject)));
    const [both, rest] = [seen.filter((each) => naming.includes(each)), [...seen, ...naming]];
    return [...rest, ...both].reverse();
  });
  return uniqBy(guesses, ({ at }) => place(at)).slice(0, MAX_GUESSES);
}

/** Those whose outcome is as without the culprits when these statements are skipped. */
async function changedBy(
  skipped: RanStatement[],
  searches: FailureSearch[],
): Promise<FailureSearch[]> {
  if (searches.length === 0) return [];
  const run = await runSkipping(map(skipped, 'id'), searches);
  const changed = searches.filter((search) => search.outcomeIn(run) === changedOutcome(search));
  // One of them may tidy up for the next, or break it. With the lines run, each must be as it was.
  if (searches.length === 1 || changed.length === 0) return changed;
  const control = await runSkipping([], searches);
  return changed.filter((search) => search.outcomeIn(control) !== changedOutcome(search));
}

function changedOutcome({ verdict }: FailureSearch): Outcome {
  return verdict.reason === 'load' ? 'passed' : expectedOutcome(verdict, verdict.culprits);
}

async function runSkipping(skip: string[], searches: FailureSearch[]): Promise<TrialRun> {
  const [{ runner, failure, verdict, ownFilesOnly }] = searches as [FailureSearch];
  const { lingerMs } = failure;
  const specs: SpecId[] = map(searches, 'spec');
  const order = runner.suite.keepTogether(searches.flatMap((each) => each.verdict.order ?? []));
  const atLoad = verdict.files && {
    withoutFiles: difference(runner.suite.otherFiles(order), verdict.files),
    loadOnly: difference(order, specs),
  };
  const run = await runner.run({
    order,
    ownFilesOnly,
    lingerMs,
    watch: lingerMs !== undefined,
    examine: { specs, reach: 'project', skip, atLoad: atLoad && true },
    ...atLoad,
  });
  for (const search of searches) search.countTrial(run);
  return run;
}

/** The line takes the place of one that was not known, or that was a guess in the same file. */
function placeProof({ verdict }: FailureSearch): void {
  const { proofs: [proof, ...others] = [], lines = [], leadsTo } = verdict;
  const [line] = lines;
  if (!proof || others.length > 0 || !line) return;
  const { site } = proof;
  const isWrong = !proof.change && site?.file === line.file && !lines.some((at) => isAt(at, site));
  if (!site || (isWrong && !isAt(site, leadsTo))) proof.site = leadsTo ?? line;
  if (proof.site?.file !== line.file) proof.calledFrom ??= line;
}

function isAt(at: Location, other: Location | undefined): boolean {
  return at.file === other?.file && at.line === other.line;
}
