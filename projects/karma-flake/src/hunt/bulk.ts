import { difference, map, partition, union } from 'lodash';
import { orderUpTo } from '../findings/failures';
import type { Finding, Run, SpecId, Verdict } from '../model/report';
import { expectedOutcome, waysToLeaveOut, type CulpritGroup } from './confirm';
import type { FailureSearch } from './failure-search';
import { unlessItVaries } from './nondeterminism';
import { fingerprintsOf, isOwnedBy, stateLeftBy } from './proof/candidates';
import { prove } from './proof/prove';
import { atMostAtOnce, type Experiment } from './trial-runner';

/** Fewer specs than this are as quick to explain one by one. */
const MIN_SPECS = 10;
/** How many tries may go wrong before the specs are left to their own searches. */
const MAX_SETBACKS = 3;
/** Twice as many where something hints at chance. */
const REPEATS = 8;

/** An answer to try, and the findings of the specs to try it on: `shared` with its culprits, or not. */
type BulkAnswer = { answer: Verdict } & Record<'shared' | 'own', Finding[]>;

/**
 * Spares many specs with the same culprits a search each. Once two specs have one answer, the
 * specs that have none yet are tried with and without its culprits, all in one page.
 */
export class BulkSearch {
  /** The specs whose own search has not begun. */
  private readonly waiting: Set<FailureSearch>;
  private readonly tried = new Set<string>();
  private readonly used = new Set<string>();
  private readonly inTurn = atMostAtOnce(1);

  constructor(
    private readonly all: readonly FailureSearch[],
    private readonly askedRepeats: number | undefined,
    private readonly announce: (verdict: Verdict, specs: FailureSearch[]) => void,
  ) {
    this.waiting = new Set(all);
  }

  /** Whether many specs were given the answer that this one has. */
  readonly isCommon = (search: FailureSearch): boolean => this.used.has(keyOf(search.verdict));

  /** Resolves when no answer is being tried. */
  whenIdle(): Promise<void> {
    return this.inTurn(async () => {});
  }

  /** Runs the spec's own search unless it has an answer by now, and then tries out what it found. */
  async explain(search: FailureSearch, ownSearch: () => Promise<void>): Promise<void> {
    if (!(await this.inTurn(async () => this.waiting.delete(search)))) return;
    await unlessItVaries(search, ownSearch);
    if (search.verdict.culprits.length === 0) return;
    const key = keyOf(search.verdict);
    await this.inTurn(async () => {
      const solved = this.all.filter((each) => keyOf(each.verdict) === key);
      if (solved.length < 2 || this.tried.has(key)) return;
      this.tried.add(key);
      await this.tryAnswer({ ...search.verdict }, union(solved, [...this.waiting]));
    });
  }

  private async tryAnswer(answer: Verdict, open: FailureSearch[]): Promise<void> {
    const candidates = open.filter((search) => couldExplain(answer, search));
    if (candidates.length < MIN_SPECS) return;
    for (const search of candidates) search.noteStep('suspects');
    const [affected, { findings }] = await runTogether(answer, candidates, [], { watch: true });
    const state = stateLeftBy(map(affected, 'spec'), findings);
    const [shared, own] = partition(state, (finding) => isOwnedBy(answer.culprits, finding));
    const attempt = { answer, shared, own };
    // A finding is undone for all its specs or for none. So the specs that share one with the
    // culprits get separate pages, where their change cannot be taken for the culprits'.
    for (const specs of partition(affected, ({ spec }) =>
      shared.some((it) => isOwnedBy([spec], it)),
    )) {
      // A spec that leaves state which no detector sees spoils the page for those after it, but
      // holds itself. So those that held are set aside, and the rest are tried again.
      let left = specs;
      for (let i = 0; i < MAX_SETBACKS; i++) {
        left = difference(left, await this.confirm(attempt, left, roundsOf(answer)));
      }
      // The specs that are still left break each other through such state.
      left = specs.filter(({ stage }) => stage !== 'done');
      if (left.length < MIN_SPECS) continue;
      await this.confirm(attempt, await checkOneByOne(answer, left), [[]]);
    }
  }

  /**
   * Returns the specs that do what the answer says in every round, and gives them the verdict if
   * they are many. So that none owes its outcome to the others, their findings are undone, and the
   * rounds run both forwards and backwards.
   */
  private async confirm(
    { answer, shared, own }: BulkAnswer,
    specs: FailureSearch[],
    rounds: SpecId[][],
  ): Promise<FailureSearch[]> {
    const cycle = 2 * rounds.length;
    let holding = specs;
    const usual = specs.some(({ mayBeChance }) => mayBeChance) ? 2 * REPEATS : REPEATS;
    let end = Math.max(cycle, this.askedRepeats ?? usual);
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
    if (holding.length < MIN_SPECS) return holding;
    for (const search of holding) {
      adopt(answer, search, true);
      this.waiting.delete(search);
    }
    this.used.add(keyOf(answer));
    await prove(holding as CulpritGroup, fingerprintsOf(own));
    const [{ reported }] = holding as CulpritGroup;
    this.announce(reported, holding);
    return holding;
  }
}

/** Whether the spec has failed after the culprits of a victim, or without those of a brittle spec. */
function couldExplain({ verdict, culprits }: Verdict, search: FailureSearch): boolean {
  if (search.stage !== 'searching' || search.failure.aborts || culprits.includes(search.spec))
    return false;
  return search.runs.some((run) => {
    const ranCulprits = difference(culprits, orderUpTo(run, search.spec)).length === 0;
    return search.outcomeIn(run) === 'failed' && ranCulprits === (verdict === 'victim');
  });
}

function keyOf({ verdict, culprits }: Verdict): string {
  return String([verdict, culprits]);
}

/** The culprits that each round leaves out. The last round has them all. */
function roundsOf({ culprits }: Verdict): SpecId[][] {
  return [...waysToLeaveOut(culprits), []];
}

function adopt({ verdict, culprits }: Verdict, search: FailureSearch, confirmed = false): void {
  search.conclude(verdict, { culprits, order: [...culprits, search.spec], confirmed });
}

/** Runs the culprits and the specs in one page. Returns the specs that did what the answer says. */
async function runTogether(
  answer: Verdict,
  specs: FailureSearch[],
  without: SpecId[],
  changes: Partial<Experiment>,
): Promise<[FailureSearch[], Run]> {
  const [{ runner, ownFilesOnly }] = specs as CulpritGroup;
  const ids = [...difference(answer.culprits, without), ...map(specs, 'spec')];
  const run = await runner.run({ order: runner.suite.keepTogether(ids), ownFilesOnly, ...changes });
  const expected = expectedOutcome(answer, without);
  return [specs.filter((search) => search.countTrial(run) === expected), run];
}

/** Tries each spec with and without the culprits, in pages of its own. Gives up if few hold. */
async function checkOneByOne(answer: Verdict, specs: FailureSearch[]): Promise<FailureSearch[]> {
  const held: FailureSearch[] = [];
  for (const [done, search] of specs.entries()) {
    if (done > 2 * held.length + MAX_SETBACKS) break;
    if (search.pages === 'shared') search.startOver('own-files');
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
