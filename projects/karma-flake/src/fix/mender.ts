// Tries sets of edits, one build a set, until no edit is left to try.
import { difference, map, sumBy, uniq, uniqBy, xor } from 'lodash';
import { failuresOf, orderOf } from '../findings/failures';
import { planOrders, recordedOrders } from '../hunt/orders';
import { FlakeError } from '../model/flake-error';
import type { Emit } from '../model/hunt';
import type { Report, Run, SpecId, Verdict } from '../model/report';
import { count, firstLine, printable } from '../model/text';
import { specInfos } from '../sources/catalogue';
import { showsCodeError, suspectsForBuild } from './blame';
import { CheckMemory, Checks, type BuiltSuite, type HuntResult } from './checks';
import { KnownFailures } from './known-failures';
import { filesReachedBy, type Edit } from './edits/edit';
import type { EditedFiles } from './files/edited-files';
import { renamedSpecs } from './renamed-specs';
import { resultOf, type FixResult } from './result';
import { FixRound } from './round';
import { Screening } from './screening';

const HUNTED_ORDERS = 4;
/** After so many sets, only edits that have done well are tried. */
const MAX_OPEN_ROUNDS = 16;
/** A spec that fails in the last order is explained only in so many of the first rounds. */
const EXPLAINING_ROUNDS = 4;

const MAX_SCREENINGS = 4;
/** How often the mended copy is hunted again. Each such hunt starts the counts above anew. */
const MAX_FURTHER_HUNTS = 4;
/** A hunt with aimed orders takes about as long as so many runs of the suite. */
const RUNS_OF_A_HUNT = 10;

/** How often a build is tried again after it failed for a reason other than the edits. */
const MAX_FAILED_STARTS = 2;

const OUTDATED =
  'A recorded failure did not come back, and specs have been renamed or removed. Hunting again.';

export interface FixSetting {
  files: EditedFiles;
  /** Builds the files as they are now. Resolves early if the command is stopped. */
  withBuild(work: (build: BuiltSuite) => Promise<void>): Promise<void>;
  isStopped(): boolean;
  budget?: { startedAt: number; ms: number };
  emit: Emit;
  say(line: string): void;
  newSeed(): string;
}

export interface FixTask {
  /** The runs whose failures are to be mended. With none, a hunt comes first. */
  recorded: Run[];
  /** As they were in those runs. */
  specs: Report['specs'];
  /** Of those runs, as far as they still hold. */
  verdicts: Verdict[];
  /** All verdicts of those runs. Their culprits are tried first. */
  hints: Verdict[];
  /** Whole runs of the very same sources. */
  known: Run[];
  /** Those runs are of a hunt that aimed, in the very same sources. */
  wasAimed?: boolean;
  /** Unset if every failure is to be mended. */
  isWanted?: (spec: SpecId) => boolean;
  onHunted?: (found: HuntResult) => void;
}

export class Mender {
  private known: KnownFailures | undefined;
  private readonly examined = new Set<SpecId>();
  private readonly memory = new CheckMemory((file) => this.setting.files.versionOf(file));
  private rounds = 0;
  private screenings = 0;
  /** The kept edits as of the last hunt. */
  private hunted: Edit[] = [];
  private failedStarts = 0;
  private specFiles: string[] = [];
  private roundMs = 0;

  constructor(
    private readonly setting: FixSetting,
    private readonly task: FixTask,
  ) {}

  /** Of the edits that are kept. Undefined if it was stopped before it knew what fails. */
  get result(): FixResult | undefined {
    return this.known?.failures && resultOf(this.known);
  }

  get kept(): Edit[] {
    return this.known?.plan.kept ?? [];
  }

  async run(): Promise<void> {
    const { setting } = this;
    const startedAt = Date.now();
    await setting.withBuild((build) => {
      this.roundMs = 2 * (Date.now() - startedAt);
      return this.begin(this.checksFor(build));
    });
    const { known } = this;
    for (let hunts = 0; known && !setting.isStopped(); hunts++) {
      while (!setting.isStopped() && (await this.nextRound(known)));
      const fresh = difference(known.plan.kept, this.hunted);
      if (fresh.length === 0 || this.task.isWanted) return;
      known.hasTriedAllOrders = false;
      if (hunts === MAX_FURTHER_HUNTS || this.isLate() || !this.hasTimeToHunt()) return;
      await this.huntAgain(known, fresh);
    }
  }

  /** The file's edits could not be written. */
  withdraw(file: string, reason: string): void {
    const { known } = this;
    for (const { verdict } of known?.plan.withdraw(file, reason) ?? [])
      known?.mended.delete(verdict.spec);
  }

  private checksFor(build: BuiltSuite): Checks {
    const { emit, files } = this.setting;
    return new Checks(build, emit, this.memory, (place) => files.inOriginal(place));
  }

  /** True once the time that is left is needed to check what is known. */
  private readonly isLate = (): boolean => {
    const { budget } = this.setting;
    const reserve = Math.min(2 * this.roundMs, (budget?.ms ?? 0) / 2);
    return !!budget && Date.now() + reserve > budget.startedAt + budget.ms;
  };

  /** A hunt that used up the budget would leave even the known failures unmended. */
  private hasTimeToHunt(): boolean {
    const { budget } = this.setting;
    const results = uniqBy(
      this.task.recorded.flatMap(({ results }) => results),
      'spec',
    );
    const huntMs = RUNS_OF_A_HUNT * sumBy(results, ({ durationMs = 0 }) => durationMs);
    return !budget || Date.now() + huntMs < budget.startedAt + budget.ms;
  }

  /** Whether only edits that have done well are tried from now on. */
  private isClosing(): boolean {
    return (this.rounds > 0 && this.isLate()) || this.rounds >= MAX_OPEN_ROUNDS;
  }

  /** Finds out what fails before any edit, and why. */
  private async begin(checks: Checks): Promise<void> {
    const { setting, task } = this;
    const { suite } = checks.build;
    this.specFiles = suite.files;
    checks.known.push(...task.known);
    const specs = { ...task.specs, ...specInfos(suite.specs) };
    const known = new KnownFailures(specs, setting.files, task.isWanted, this.isLate);
    this.known = known;
    const needsHunt = task.recorded.length === 0 || !(await this.repeatRecorded(known, checks));
    if (needsHunt) await this.hunt(known, checks);
    else known.hasTriedAllOrders = true;
    known.isWholeSuite = needsHunt || !!task.wasAimed;
    if (!known.isWholeSuite && !task.isWanted && known.plan.causes.length > 0) {
      known.hasTriedAllOrders = false;
      if (this.hasTimeToHunt())
        await known.hunt([], { files: known.filesOfCauses(suite) }, checks, []);
    }
    await known.guardFiles(checks, []);
  }

  /** False if a recorded failure is gone, and its victim or its culprit may only be renamed. */
  private async repeatRecorded(known: KnownFailures, checks: Checks): Promise<boolean> {
    const { recorded, specs, verdicts, hints, isWanted } = this.task;
    const { suite, declared } = checks.build;
    const renamed = renamedSpecs(specs, specInfos(suite.specs));
    const idToday = (spec: SpecId): SpecId => renamed.get(spec) ?? spec;
    const runs = recorded.map((run) => ({
      ...run,
      results: run.results.map((result) => ({ ...result, spec: idToday(result.spec) })),
    }));
    const failedBefore = uniq(map(recorded.flatMap(failuresOf), 'spec')).filter(known.isWanted);
    known.failedBefore = failedBefore.map(idToday);

    await known.adopt(verdicts, checks);
    const orders = recordedOrders(runs, suite, declared);
    const failed = await known.failuresIn(orders, checks);
    known.ordersTried = known.guarded.size;
    const gone = difference(known.failedBefore, failed);
    // A hunt finds a spec under its new name, but not if only the old name is wanted.
    known.notRun = gone.filter((spec) => (suite.get(spec) ? !known.hasPassed(spec) : isWanted));
    const isCurrent = gone.length === 0 || recorded.flatMap(orderOf).every((it) => suite.get(it));
    if (isCurrent || failed.length > 0) {
      known.failures = failed;
      await known.explain({ orders, only: known.needsExplaining, hints }, checks, []);
    }
    if (!isCurrent) this.setting.say(OUTDATED);
    return isCurrent;
  }

  private async hunt(known: KnownFailures, checks: Checks): Promise<void> {
    const orders = planOrders(HUNTED_ORDERS, [{ seed: null }], this.setting.newSeed);
    const isFirst = !known.failures;
    const aim = this.task.isWanted && this.task.recorded.length > 0 ? undefined : {};
    await known.hunt(orders, aim, checks, [], (found) => {
      // A recorded order that still fails is not replaced.
      if (isFirst) this.task.onHunted?.(found);
    });
  }

  /** One leak may hide another, and an edit takes away what other specs have relied on. */
  private async huntAgain(known: KnownFailures, fresh: Edit[]): Promise<void> {
    const { files, withBuild, say, newSeed } = this.setting;
    const { kept } = known.plan;
    this.hunted = kept;
    this.rounds = this.screenings = 0;
    say('Hunting in the mended copy');
    files.write(kept);
    await withBuild(async (build) => {
      const checks = this.checksFor(build);
      const orders = known.isWholeSuite ? [{ seed: newSeed() }] : [];
      await known.hunt(orders, { files: fresh.flatMap(filesReachedBy) }, checks, kept);
      await known.guardFiles(checks, kept);
    });
  }

  /** False if there is nothing left to do. */
  private async nextRound(known: KnownFailures): Promise<boolean> {
    const { files, withBuild, say } = this.setting;
    const { plan } = known;
    const isClosing = this.isClosing();
    plan.refuse((file) => files.refusalOf(file));
    if (!isClosing && (await this.screen(known))) return true;
    const edits = plan.next(isClosing);
    const isNew = xor(edits, plan.kept).length > 0;
    const unexamined = difference([...known.uncovered.keys()], [...this.examined]);
    if (!isNew && (isClosing || unexamined.length === 0)) return false;

    this.rounds++;
    const fileCount = count(uniqBy(edits, 'source').length, 'file');
    say(
      isNew
        ? `Checking ${count(edits.length, 'edit')} in ${fileCount}`
        : 'Looking at the specs that an edit broke',
    );
    files.write(edits);
    const startedAt = Date.now();
    let isBuilt = false;
    try {
      await withBuild((build) => {
        isBuilt = true;
        const checks = this.checksFor(build);
        return isNew
          ? this.check(known, checks, edits, startedAt)
          : this.examine(known, checks, unexamined);
      });
    } catch (error) {
      if (isBuilt || !isNew || !(error instanceof FlakeError)) throw error;
      const output = typeof error.cause === 'string' ? error.cause : error.message;
      const fresh = difference(edits, plan.kept);
      // A browser that does not start, or a full disk, is no fault of the edits.
      if (!showsCodeError(output)) {
        if (++this.failedStarts > MAX_FAILED_STARTS) throw error;
        say(`  Trying again: ${printable(firstLine(error.message))}`);
        plan.repeat();
        return true;
      }
      for (const each of suspectsForBuild(fresh, output, (file) => files.editedText(file))) {
        say(`  ${printable(each.reason)}`);
        plan.suspect(each);
      }
    }
    return true;
  }

  /** False if no cure is waiting to be tried in a page. */
  private async screen(known: KnownFailures): Promise<boolean> {
    const { files, withBuild, say } = this.setting;
    const screening = new Screening(known, known.plan.needingScreening(), this.specFiles);
    if (screening.size === 0) return false;
    if (++this.screenings > MAX_SCREENINGS) {
      screening.giveUp();
      return false;
    }
    say(`Trying ${count(screening.size, 'possible cure')} on one build`);
    files.writeTexts(screening.texts());
    try {
      await withBuild((build) => screening.run(this.checksFor(build)));
    } catch (error) {
      if (!(error instanceof FlakeError)) throw error;
      say('  They did not build together, so the likeliest are built one by one.');
      screening.giveUp();
    }
    return true;
  }

  private async check(
    known: KnownFailures,
    checks: Checks,
    edits: Edit[],
    startedAt: number,
  ): Promise<void> {
    const round = new FixRound(known, checks, edits, this.isClosing());
    await round.check();
    this.roundMs = Math.max(this.roundMs, Date.now() - startedAt);
    this.setting.say(`  ${round.summary}`);
    if (this.isClosing()) return;
    if (this.rounds <= EXPLAINING_ROUNDS) await round.explainTheRest();
    await known.guardFiles(checks, edits);
  }

  /** With the leak back in place, trials can show what a spec has needed it for. */
  private async examine(known: KnownFailures, checks: Checks, specs: SpecId[]): Promise<void> {
    const { plan } = known;
    const brittle = new Map<SpecId, SpecId[]>();
    for (const spec of specs) {
      this.examined.add(spec);
      if (!(await checks.passesAlone(spec))) brittle.set(spec, [spec]);
    }
    await known.explainIn(brittle, checks, plan.kept);
    await known.guardFiles(checks, plan.kept);
    for (const spec of specs.filter((each) => plan.hasEditLeft(each, plan.kept))) {
      for (const edit of known.uncovered.get(spec) ?? []) plan.rejected.delete(edit);
    }
  }
}
