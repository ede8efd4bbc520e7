// Tries sets of edits, one build a set, until no edit is left to try.
import { difference, intersection, uniq, uniqBy, xor } from 'lodash';
import { failuresOf } from '../findings/failures';
import { planOrders, type OrderPlan } from '../hunt/orders';
import { completeOrder } from '../hunt/recorded';
import { waitForAll } from '../hunt/trial-runner';
import { FlakeError } from '../model/flake-error';
import type { Emit } from '../model/hunt';
import type { Run, SpecId, Verdict } from '../model/report';
import { count, printable, specTitle } from '../model/text';
import { specInfos } from '../sources/catalogue';
import { suspectsForBuild, suspectsForSpec } from './blame';
import {
  CheckMemory,
  Checks,
  type BuiltSuite,
  type GuardedOrder,
  type OrderOutcome,
} from './checks';
import { dependsOnOrder, KnownFailures } from './known-failures';
import type { Edit } from './edits/edit';
import type { EditedFiles } from './files/edited-files';
import type { CauseToCure } from './plan';
import { resultOf, type FixResult } from './result';

const HUNTED_ORDERS = 4;
/** After so many sets, only edits that have done well are tried. */
const MAX_OPEN_ROUNDS = 16;
/** A spec that fails in the last order is explained only in so many of the first rounds. */
const EXPLAINING_ROUNDS = 4;
/** An edit that breaks more specs than this is wrong, and they are not looked into. */
const MAX_UNCOVERED = 10;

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
  /** Of those runs, as far as their files have not changed since. */
  verdicts: Verdict[];
  /** All verdicts of those runs. Their culprits are tried first. */
  hints?: Verdict[];
  /** Unset if every failure is to be mended. */
  isWanted?: (spec: SpecId) => boolean;
  onHunted?: (runs: Run[], verdicts: Verdict[]) => void;
}

export class Mender {
  private known: KnownFailures | undefined;
  /** The specs that failed in the whole orders before any edit. Unset until those have run. */
  private failures: SpecId[] | undefined;
  private mended = new Set<SpecId>();
  /** Specs that fail alone with an edit, and the edits that were taken back for that. */
  private readonly uncovered = new Map<SpecId, Edit[]>();
  private readonly examined = new Set<SpecId>();
  private readonly memory = new CheckMemory((file) => this.setting.files.versionOf(file));
  private rounds = 0;
  private roundMs = 0;

  constructor(
    private readonly setting: FixSetting,
    private readonly task: FixTask,
  ) {}

  /** Of the edits that are kept. Undefined if it was stopped before it knew what fails. */
  get result(): FixResult | undefined {
    const { known, failures, mended } = this;
    return known && failures && resultOf(known, failures, mended);
  }

  async run(): Promise<void> {
    const { setting } = this;
    const startedAt = Date.now();
    await setting.withBuild((build) => {
      this.roundMs = 2 * (Date.now() - startedAt);
      return this.begin(new Checks(build, setting.emit, this.memory));
    });
    try {
      while (this.known && !setting.isStopped() && (await this.nextRound(this.known)));
    } finally {
      setting.files.takeBack();
    }
  }

  /** True once the time that is left is needed to check what is known. */
  private readonly isLate = (): boolean => {
    const { budget } = this.setting;
    const reserve = Math.min(2 * this.roundMs, (budget?.ms ?? 0) / 2);
    return !!budget && Date.now() + reserve > budget.startedAt + budget.ms;
  };

  private isClosing(): boolean {
    return this.isLate() || this.rounds >= MAX_OPEN_ROUNDS;
  }

  private async begin(checks: Checks): Promise<void> {
    const { files, newSeed } = this.setting;
    const { recorded, verdicts, hints, isWanted, onHunted } = this.task;
    const { suite, declared } = checks.build;
    for (const file of suite.files) files.original(file);
    const known = new KnownFailures(specInfos(suite.specs), files, !isWanted, this.isLate);
    this.known = known;
    const plansOf = (runs: Run[]): OrderPlan[] =>
      uniqBy(
        runs.map((run) => ({ seed: run.seed, recorded: completeOrder(run, suite, declared) })),
        (plan) => String(plan.recorded),
      );
    const guard = async (runs: Run[]): Promise<void> => {
      const orders = plansOf(runs).map(({ recorded: specs = [] }) => ({ specs }));
      const outcomes = await known.guard(orders, checks);
      const failed = [...outcomes.values()].flatMap((each) => each.failed);
      this.failures = uniq(failed).filter((spec) => isWanted?.(spec) ?? true);
    };

    const earlier = verdicts.filter(
      (each) => suite.get(each.spec) && (isWanted?.(each.spec) ?? true),
    );
    await known.adopt(
      earlier.filter((each) => each.proofs?.length || (each.confirmed && !dependsOnOrder(each))),
      checks,
    );
    const only = (spec: SpecId): boolean =>
      (isWanted?.(spec) ?? true) &&
      known.mayExplain(spec) &&
      known.plan.causesOf(spec).length === 0;
    if (recorded.length > 0) {
      await guard(recorded);
      await known.explain({ orders: plansOf(recorded), only, hints }, checks, []);
    } else {
      const orders = planOrders(HUNTED_ORDERS, [{ seed: null }], newSeed);
      const { runs, verdicts: found } = await known.explain({ orders, only }, checks, []);
      onHunted?.(runs, found);
      await guard(runs.filter((run) => failuresOf(run).length > 0));
    }
    await known.guardFiles(checks, []);
  }

  /** False if there is nothing left to do. */
  private async nextRound(known: KnownFailures): Promise<boolean> {
    const { files, withBuild, emit, say } = this.setting;
    const { plan } = known;
    const isClosing = this.isClosing();
    const edits = plan.next({ onlyCleared: isClosing, refusalOf: (file) => files.refusalOf(file) });
    const isNew = xor(edits, plan.kept).length > 0;
    const unexamined = difference([...this.uncovered.keys()], [...this.examined]);
    if (!isNew && (isClosing || unexamined.length === 0)) return false;

    this.rounds++;
    const fileCount = count(uniqBy(edits, 'source').length, 'file');
    say(
      isNew
        ? `Checking ${count(edits.length, 'edit')} in ${fileCount}`
        : 'Looking at the specs that an edit broke',
    );
    await files.write(edits);
    const startedAt = Date.now();
    let isBuilt = false;
    try {
      await withBuild((build) => {
        isBuilt = true;
        const checks = new Checks(build, emit, this.memory);
        return isNew
          ? this.check(known, checks, edits, startedAt)
          : this.examine(known, checks, unexamined);
      });
    } catch (error) {
      if (isBuilt || !isNew || !(error instanceof FlakeError)) throw error;
      const output = typeof error.cause === 'string' ? error.cause : error.message;
      const fresh = difference(edits, plan.kept);
      for (const each of suspectsForBuild(fresh, output, (file) => files.editedText(file))) {
        say(`  ${printable(each.reason)}`);
        plan.suspect(each.edits, each.reason);
      }
    }
    return true;
  }

  private async check(
    known: KnownFailures,
    checks: Checks,
    edits: Edit[],
    startedAt: number,
  ): Promise<void> {
    const { files, say } = this.setting;
    const { plan, guarded } = known;
    const cured: CauseToCure[] = [];
    await waitForAll(
      plan.causes.map(async (cause) => {
        if (await checks.isCured(cause.verdict, known.styleOf(cause))) cured.push(cause);
      }),
    );
    const idle = plan.noteCures(edits, cured);

    const outcomes = new Map<GuardedOrder, OrderOutcome>();
    const broken = new Map<SpecId, SpecId[]>();
    const runAll = async (isMeant: (order: GuardedOrder) => boolean): Promise<void> => {
      const lostIn = (order: GuardedOrder): SpecId[] =>
        difference(guarded.get(order)?.passed, outcomes.get(order)?.passed ?? []);
      const orders = [...guarded.keys()].filter(isMeant);
      for (const [order, outcome] of await checks.runEach(orders)) outcomes.set(order, outcome);
      // One failure may be chance.
      const doubtful = orders.filter((order) => lostIn(order).length > 0);
      for (const [order, { passed }] of await checks.runEach(doubtful, 2)) {
        for (const spec of difference(lostIn(order), passed)) broken.set(spec, order.specs);
      }
    };
    await runAll(({ file }) => edits.some(({ source }) => source.file === file));
    // The whole suite takes longest, so it waits for a set that may be the last.
    if (idle.length === 0 && broken.size === 0) await runAll(({ file }) => file === undefined);
    this.roundMs = Math.max(this.roundMs, Date.now() - startedAt);

    const fresh = difference(edits, plan.kept);
    const isUntouched = fresh.every(({ source }) => !files.refusalOf(source.file));
    const failing = new Map<SpecId, SpecId[]>();
    for (const [{ specs }, { failed }] of [...outcomes].reverse()) {
      for (const spec of failed) failing.set(spec, specs);
    }
    const isCured = (spec: SpecId): boolean => difference(plan.causesOf(spec), cured).length === 0;
    const inEdited = [...known.foundInFiles].filter((spec) =>
      edits.some(({ source }) => source.file === known.specs[spec]?.file),
    );
    const wanted = uniq([
      ...(this.failures ?? []),
      ...inEdited,
      ...plan.causes.map((it) => it.verdict.spec),
    ]);
    say(
      `  ${cured.length} of ${count(plan.causes.length, 'cause')} cured, ${count(broken.size, 'new failure')}`,
    );
    if (idle.length === 0 && broken.size === 0 && isUntouched) {
      files.keep();
      plan.keep(edits, cured);
      for (const [order, outcome] of outcomes) guarded.set(order, outcome);
      this.mended = new Set(wanted.filter((spec) => isCured(spec) && !failing.has(spec)));
    }

    const suspected = await this.blame(known, checks, broken, { edits, idle, isCured });
    plan.clear(difference(fresh, idle, suspected));
    const open = [...failing].filter(
      ([spec]) =>
        wanted.includes(spec) && !broken.has(spec) && isCured(spec) && known.mayExplain(spec),
    );
    if (this.rounds <= EXPLAINING_ROUNDS) await known.explainIn(new Map(open), checks, edits);
    await known.guardFiles(checks, edits);
  }

  /** Each spec that fails now gets an edit of its own, or costs one. Returns all that were suspected. */
  private async blame(
    known: KnownFailures,
    checks: Checks,
    broken: Map<SpecId, SpecId[]>,
    { edits, idle, isCured }: { edits: Edit[]; idle: Edit[]; isCured: (spec: SpecId) => boolean },
  ): Promise<Edit[]> {
    const { plan, remedies, specs } = known;
    const failsAlone = new Set<SpecId>();
    const victims = new Map<SpecId, SpecId[]>();
    for (const [spec, order] of broken) {
      const inFile = [...broken.keys()].filter((each) => specs[each]?.file === specs[spec]?.file);
      if (inFile.length > MAX_UNCOVERED || !isCured(spec) || !known.mayExplain(spec)) continue;
      if (await checks.passesAlone(spec)) victims.set(spec, order);
      else failsAlone.add(spec);
    }
    await known.explainIn(victims, checks, edits);

    return [...broken.keys()].flatMap((spec) => {
      const suspects = suspectsForSpec(difference(edits, plan.kept), remedies.locate(spec));
      // The next set will differ for this spec in any case.
      const hasHope = !this.isClosing() && plan.hasEditLeft(spec, edits);
      if (hasHope || intersection(suspects, idle).length > 0) return suspects;
      plan.suspect(suspects, `"${specTitle(specs[spec] ?? { name: spec })}" failed with it`);
      const earlier = this.uncovered.get(spec) ?? [];
      if (failsAlone.has(spec)) this.uncovered.set(spec, [...earlier, ...suspects]);
      return suspects;
    });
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
      for (const edit of this.uncovered.get(spec) ?? []) plan.rejected.delete(edit);
    }
  }
}
