import { compact, difference, map, memoize, sortBy } from 'lodash';
import type { Finding, SpecId } from '../../model/report';
import type { TrialRun } from '../../model/trial';
import type { Reach } from '../../model/variables';
import { orderOfGroup, type CulpritGroup } from '../confirm';
import type { Experiment } from '../trial-runner';
import { fingerprintsOf, type Candidate } from './candidates';

const MAX_RUNS_IN_PAGE = 40;

/** The pages that run a group's culprits and then its specs. Each is run once, for all of them. */
export class ProofTrials {
  readonly order: SpecId[];
  /** In the order in which they run. */
  readonly group: CulpritGroup;
  private readonly reaches = new Set<Reach>();

  /** `alsoUndo` is what the group's specs leave themselves, where they would break each other. */
  constructor(
    group: CulpritGroup,
    private readonly alsoUndo: string[],
  ) {
    this.order = orderOfGroup(group);
    this.group = sortBy(group, ({ spec }) => this.order.indexOf(spec)) as CulpritGroup;
  }

  readonly run: (changes: Partial<Experiment>) => Promise<TrialRun> = memoize(
    async ({ undo = [], ...changes }: Partial<Experiment>) => {
      const [{ runner, failure, ownFilesOnly }] = this.group;
      const { lingerMs } = failure;
      // Undoing a finding turns the detectors on in any case.
      const usual = { order: this.order, ownFilesOnly, lingerMs, watch: lingerMs !== undefined };
      const run = await runner.run({ ...usual, undo: [...this.alsoUndo, ...undo], ...changes });
      for (const search of this.group) search.countTrial(run);
      return run;
    },
    JSON.stringify,
  );

  /** With instrumented scripts, and nothing undone until each spec has had its first run. */
  examined(reach: Reach): Promise<TrialRun> {
    this.reaches.add(reach);
    const [{ verdict }] = this.group;
    const specs = map(this.group, 'spec');
    // A spec that ends the page cannot run in it again.
    if (verdict.aborts) return this.run({ examine: { specs, reach } });
    const searchInPage = verdict.verdict === 'victim' ? 'undo' : 'keep';
    return this.run({ examine: { specs, reach, searchInPage }, repeatLast: MAX_RUNS_IN_PAGE });
  }

  hasExamined(reach: Reach): boolean {
    return this.reaches.has(reach);
  }

  /** A detector's finding is undone in the user's own scripts, unless a variable is undone too. */
  undoing(candidates: Candidate[], reach: Reach): Promise<TrialRun> {
    const [findings, undo] = [findingsIn(candidates), idsIn(candidates)];
    const watched =
      undo.length > 0
        ? { examine: { specs: map(this.group, 'spec'), reach, undo } }
        : { trace: compact(map(findings, 'subject')) };
    return this.run({ undo: fingerprintsOf(findings), ...watched });
  }

  /** Undoes all but the candidates. With no reach, the variables stay as the culprits left them. */
  keeping(candidates: Candidate[], all: Candidate[], reach: Reach | undefined): Promise<TrialRun> {
    return this.run({
      undo: fingerprintsOf(findingsIn(difference(all, candidates))),
      examine: reach && { specs: map(this.group, 'spec'), reach, keep: idsIn(candidates) },
    });
  }
}

function findingsIn(candidates: Candidate[]): Finding[] {
  return candidates.flatMap((each) => (each.type === 'finding' ? each.finding : []));
}

/** A whole variable comes with one of its changes, whose write is then traced. */
function idsIn(candidates: Candidate[]): string[] {
  return candidates.flatMap((each) => {
    if (each.type === 'finding') return [];
    return each.type === 'change' ? each.change.id : [each.change.id, each.change.group];
  });
}
