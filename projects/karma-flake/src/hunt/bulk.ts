import { difference, partition, union } from 'lodash';
import { orderUpTo } from '../findings/failures';
import type { Finding, Run, SpecId, Verdict } from '../model/report';
import { expectedOutcome, waysToLeaveOut, type CulpritGroup } from './confirm';
import type { FailureSearch } from './failure-search';
import { unlessItVaries } from './nondeterminism';
import { fingerprintsOf, isOwnedBy, prove, stateLeftBy } from './prove';
import { oneAtATime, type Experiment } from './trial-runner';

/** Fewer specs than this are as quick to explain one by one. */
const MIN_SPECS = 10;
const MAX_SETBACKS = 3;

/**
 * Spares many specs with the same culprits a search each. Once two specs have one answer, the
 * specs that have none yet are tried with and without its culprits, all in one page.
 */
export class BulkSearch {
  /** The specs whose own search has not begun. */
  private readonly waiting: Set<FailureSearch>;
  private readonly tried = new Set<string>();
  private readonly used = new Set<string>();
  private readonly inTurn = oneAtATime();

  constructor(
    private readonly all: readonly FailureSearch[],
    private readonly repeats: number,
    private readonly onExplained: (group: CulpritGroup) => void,
  ) {
    this.waiting = new Set(all);
  }

  /** Whether many specs were given the answer that this one has. */
  readonly hasUsed = (search: FailureSearch): boolean => this.used.has(answerOf(search));

  /** Runs the spec's own search unless it has an answer by now, and then tries out what it found. */
  async explain(search: FailureSearch, ownSearch: () => Promise<void>): Promise<void> {
    if (!(await this.inTurn(async () => this.waiting.delete(search)))) return;
    await unlessItVaries(search, ownSearch);
    if (search.verdict.culprits.length === 0) return;
    const key = answerOf(search);
    await this.inTurn(async () => {
      const solved = this.all.filter((each) => answerOf(each) === key);
      if (solved.length < 2 || this.tried.has(key)) return;
      this.tried.add(key);
      await this.tryAnswer({ ...search.verdict }, union(solved, [...this.waiting]));
    });
  }

  private async tryAnswer(answer: Verdict, open: FailureSearch[]): Promise<void> {
    const candidates = open.filter((search) => couldExplain(answer, search));
    if (candidates.length < MIN_SPECS) return;
    const [affected, { findings }] = await runTogether(answer, candidates, [], { watch: true });
    const state = stateLeftBy(
      affected.map(({ spec }) => spec),
      findings,
    );
    // A finding is undone for all its specs or for none. So the specs that share one with the
    // culprits get pages apart, or their change would pass for the culprits' among the others.
    const [shared, own] = partition(state, (finding) => isOwnedBy(answer.culprits, finding));
    const sharers = new Set(shared.flatMap(({ specs }) => specs));
    for (const specs of partition(affected, ({ spec }) => sharers.has(spec))) {
      const confirm = async (
        group: FailureSearch[],
        rounds: SpecId[][],
      ): Promise<FailureSearch[]> => {
        const held = await this.repeat(answer, group, rounds, { shared, own });
        if (held.length >= MIN_SPECS) await this.conclude(answer, held as CulpritGroup, own);
        return difference(group, held);
      };
      // A spec that leaves state which no detector sees spoils the page for those after it. So
      // the specs that held, which include that one, are set aside, and the rest are tried again.
      let left = specs;
      for (let i = 0; i < MAX_SETBACKS; i++) left = await confirm(left, roundsOf(answer));
      // What is still left breaks each other through such state, which only a new page puts back.
      left = specs.filter(({ isExplainedInBulk }) => !isExplainedInBulk);
      if (left.length >= MIN_SPECS) await confirm(await checkOneByOne(answer, left), [[]]);
    }
  }

  /**
   * Returns the specs that do what the answer says in every round. So that none owes its outcome
   * to the others, their findings are undone, and the rounds run both forwards and backwards.
   */
  private async repeat(
    answer: Verdict,
    specs: FailureSearch[],
    rounds: SpecId[][],
    { shared, own }: Record<'shared' | 'own', Finding[]>,
  ): Promise<FailureSearch[]> {
    const cycle = 2 * rounds.length;
    let holding = specs;
    let end = Math.max(cycle, this.repeats);
    for (let done = 0; done < end && holding.length >= MIN_SPECS; done++) {
      const without = rounds[done % rounds.length] ?? [];
      const ordered = done % cycle < rounds.length ? holding : holding.toReversed();
      const undo = fingerprintsOf(without.length > 0 ? [...own, ...shared] : own);
      const files = done < cycle && { ownFilesOnly: false };
      const [held] = await runTogether(answer, ordered, without, { undo, ...files });
      // After a spec has dropped out, the others go through a whole cycle without it.
      if (held.length < holding.length) end = Math.max(end, done + 1 + cycle);
      holding = holding.filter((search) => held.includes(search));
    }
    return holding;
  }

  private async conclude(answer: Verdict, group: CulpritGroup, own: Finding[]): Promise<void> {
    for (const search of group) {
      adopt(answer, search);
      search.isExplainedInBulk = search.verdict.confirmed = true;
      this.waiting.delete(search);
    }
    this.used.add(answerOf(group[0]));
    this.onExplained(group);
    if (answer.verdict === 'victim') await prove(group, fingerprintsOf(own));
  }
}

/** Whether the spec has failed after the culprits of a victim, or without those of a brittle spec. */
function couldExplain({ verdict, culprits }: Verdict, search: FailureSearch): boolean {
  if (search.failure.aborts || culprits.includes(search.spec)) return false;
  return search.runs.some((run) => {
    const ranCulprits = difference(culprits, orderUpTo(run, search.spec)).length === 0;
    return search.outcomeIn(run) === 'failed' && ranCulprits === (verdict === 'victim');
  });
}

function answerOf({ verdict }: FailureSearch): string {
  return String([verdict.verdict, verdict.culprits]);
}

/** The culprits that each round leaves out. The last round has them all. */
function roundsOf({ culprits }: Verdict): SpecId[][] {
  return [...waysToLeaveOut(culprits), []];
}

function adopt({ verdict, culprits }: Verdict, search: FailureSearch): void {
  search.conclude(verdict, { culprits, order: [...culprits, search.spec] });
}

/** Runs the culprits and the specs in one page. Returns the specs that did what the answer says. */
async function runTogether(
  answer: Verdict,
  specs: FailureSearch[],
  without: SpecId[],
  changes: Partial<Experiment>,
): Promise<[FailureSearch[], Run]> {
  const [{ runner, ownFilesOnly }] = specs as CulpritGroup;
  const ids = [...difference(answer.culprits, without), ...specs.map(({ spec }) => spec)];
  const run = await runner.run({ order: runner.suite.keepTogether(ids), ownFilesOnly, ...changes });
  const expected = expectedOutcome(answer, without);
  return [specs.filter((search) => search.countTrial(run) === expected), run];
}

/** Tries each spec with and without the culprits, in pages of its own. Gives up if few hold. */
async function checkOneByOne(answer: Verdict, specs: FailureSearch[]): Promise<FailureSearch[]> {
  const held: FailureSearch[] = [];
  for (const [done, search] of specs.entries()) {
    if (done > 2 * held.length + MAX_SETBACKS) break;
    await unlessItVaries(search, async () => {
      for (const without of roundsOf(answer)) {
        const order = [...difference(answer.culprits, without), search.spec];
        const outcome = await search.outcomeOf(order, search.ownFilesOnly && without.length === 0);
        if (outcome !== expectedOutcome(answer, without)) return;
      }
      if (search.verdict.reason === 'stopped') adopt(answer, search);
      held.push(search);
    });
  }
  return held;
}
