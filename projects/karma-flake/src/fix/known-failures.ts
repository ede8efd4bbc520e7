// What is known of the failures: their causes, and how the orders went before any edit.
import { filter, intersection, isEqual, map, partition, some, union, uniq } from 'lodash';
import { failuresOf } from '../findings/failures';
import { unfoldFindings } from '../findings/fold';
import type { AimPlan } from '../hunt/aim/aimer';
import type { HuntPlan } from '../hunt/hunt';
import { recordedOrders, type OrderPlan } from '../hunt/orders';
import type { Suite } from '../hunt/suite';
import { waitForAll } from '../hunt/trial-runner';
import type { Assertion, Audit } from '../model/audit';
import { isFinal } from '../model/hunt';
import type { Finding, Report, Run, SpecId, Verdict } from '../model/report';
import type { Checks, GuardedOrder, HuntResult, OrderOutcome, TrialStyle } from './checks';
import { filesReachedBy, type Edit } from './edits/edit';
import type { EditedFiles } from './files/edited-files';
import { Plan, type CauseToCure } from './plan';
import { Remedies } from './remedies';
import { Writers } from './writers';

/** From this many victims of the same culprits on, the further ones share pages. */
const MANY_VICTIMS = 10;
/** A spec may have several culprits, and each shows only when the one before it is cured. */
const MAX_EXPLANATIONS = 3;

export class KnownFailures {
  readonly plan = new Plan();
  readonly remedies: Remedies;
  /** Each order with its outcome under the kept edits. */
  readonly guarded = new Map<GuardedOrder, OrderOutcome>();
  /** Verdicts of specs whose failure does not depend on the order. */
  readonly unrelated = new Map<SpecId, Verdict>();
  /** Specs that trials have shown to depend on the order. */
  readonly orderDependent = new Set<SpecId>();
  /** Specs that failed in one of a file's orders and passed in another, before it was edited. */
  readonly foundInFiles = new Set<SpecId>();
  /** Specs that fail alone with an edit, and the edits that were taken back for that. */
  readonly uncovered = new Map<SpecId, Edit[]>();
  /** What brittle specs assert without their set-up, and what specs that expect an error do alone. */
  readonly auditsAlone = new Map<SpecId, Audit>();
  /** The specs that failed in the whole orders before any edit. Unset until those have run. */
  failures: SpecId[] | undefined;
  /** The wanted specs that failed in the recorded runs, by today's ids. */
  failedBefore: SpecId[] = [];
  /** Wanted specs that were to run and gave no result. */
  notRun: SpecId[] = [];
  /** Of the whole suite. */
  ordersTried = 0;
  hasTriedAllOrders = false;
  /** False if it looks only at the recorded failures, and at what shares their state or their files. */
  isWholeSuite = false;
  /** By the kept edits. */
  mended = new Set<SpecId>();
  /** What the detectors have seen in whole orders, with the lines of the unedited files. */
  private readonly findings: Finding[] = [];
  private readonly styles = new Map<CauseToCure, TrialStyle>();
  private readonly explanations = new Map<SpecId, number>();

  /** `specs` have the lines of the unedited files. `isNamed` is set by `--spec`. */
  constructor(
    readonly specs: Report['specs'],
    private readonly files: EditedFiles,
    private readonly isNamed: ((spec: SpecId) => boolean) | undefined,
    private readonly isLate: () => boolean,
  ) {
    this.remedies = new Remedies(specs, files.source, files.mentions);
  }

  styleOf(cause: CauseToCure): TrialStyle {
    return this.styles.get(cause) as TrialStyle;
  }

  mayExplain(spec: SpecId): boolean {
    return !this.unrelated.has(spec) && (this.explanations.get(spec) ?? 0) < MAX_EXPLANATIONS;
  }

  readonly isWanted = (spec: SpecId): boolean =>
    (this.isNamed?.(spec) ?? true) || this.failedBefore.includes(spec);

  readonly needsExplaining = (spec: SpecId): boolean =>
    this.isWanted(spec) &&
    this.mayExplain(spec) &&
    this.plan.causesOf(spec).every(({ curedWith }) => curedWith);

  /** The assertion that passes alone only through a mistake in the spec. No edit may keep it so. */
  accidentOf(spec: SpecId): Assertion | undefined {
    return this.auditsAlone
      .get(spec)
      ?.assertions.find(({ accident, passed }) => accident && passed);
  }

  hasPassed(spec: SpecId): boolean {
    return [...this.guarded.values()].some(({ passed }) => passed.includes(spec));
  }

  /** Uses the final answers of an earlier run. A proof is used only if its failure still shows. */
  async adopt(verdicts: readonly Verdict[], checks: Checks): Promise<void> {
    const usable = verdicts
      .filter(({ spec }) => checks.build.suite.get(spec) && this.isWanted(spec))
      .filter((each) => isFinal(each) && (each.proofs?.length || each.lines || isUnrelated(each)));
    this.learnFrom(checks.known);
    await this.addCauses(usable, checks, [], true);
  }

  /** `present` are the edits that this build has. */
  async explain(plan: HuntPlan, checks: Checks, present: readonly Edit[]): Promise<HuntResult> {
    const found = await checks.hunt(plan, this.isLate, (verdict) => {
      this.explanations.set(verdict.spec, (this.explanations.get(verdict.spec) ?? 0) + 1);
      this.note(verdict);
    });
    const { runs, verdicts, missed } = found;
    this.notRun.push(...[...missed].filter(this.isWanted));
    this.learnFrom(runs);
    await this.addCauses(verdicts, checks, present, false);
    return found;
  }

  /** Finds failures in these whole orders and in aimed ones, and guards the orders that need it. */
  async hunt(
    orders: OrderPlan[],
    aim: AimPlan | undefined,
    checks: Checks,
    present: readonly Edit[],
    onFound?: (found: HuntResult) => void,
  ): Promise<void> {
    const found = await this.explain({ orders, aim, only: this.needsExplaining }, checks, present);
    onFound?.(found);
    const [aimed, whole] = partition(found.runs, 'aimed');
    const tried = filter(whole, 'complete').length;
    this.ordersTried += tried;
    this.hasTriedAllOrders =
      (tried >= orders.length && (!aim || !!found.coverage)) || !this.isLate();
    // A failure with a culprit is checked by its own short order.
    const unexplained = map(filter(found.verdicts, { verdict: 'unexplained' }), 'spec');
    const hasOneOf =
      (specs: SpecId[]) =>
      (run: Run): boolean =>
        failuresOf(run).some(({ spec }) => specs.includes(spec));
    const red = whole.filter(hasOneOf(map(found.verdicts, 'spec')));
    const first = this.guarded.size === 0 ? whole.slice(0, 1) : [];
    const { suite, declared } = checks.build;
    const plans = recordedOrders(
      [...(red.length > 0 ? red : first), ...aimed.filter(hasOneOf(unexplained))],
      suite,
      declared,
    );
    const failed = await this.failuresIn(plans, checks);
    if (orders.length > 0)
      this.failures = union(this.failures, map(found.verdicts, 'spec'), failed);
  }

  /** The files of the known victims and culprits. */
  filesOfCauses(suite: Suite): string[] {
    const specs = this.plan.causes.flatMap(({ verdict }) => [verdict.spec, ...verdict.culprits]);
    return uniq(specs.flatMap((spec) => suite.fileOf(spec) ?? []));
  }

  /** Explains each spec from the order that it is given with. */
  async explainIn(
    failures: ReadonlyMap<SpecId, SpecId[]>,
    checks: Checks,
    present: readonly Edit[],
  ): Promise<void> {
    if (failures.size === 0 || this.isLate()) return;
    const orders = uniq([...failures.values()]).map((recorded) => ({ seed: null, recorded }));
    await this.explain({ orders, only: (spec) => failures.has(spec) }, checks, present);
  }

  /** Runs and guards these orders of the whole suite. Returns the wanted specs that fail. */
  async failuresIn(plans: readonly OrderPlan[], checks: Checks): Promise<SpecId[]> {
    const orders = plans.map(({ recorded = [] }) => ({ specs: recorded }));
    const outcomes = await this.guard(orders, checks);
    return uniq([...outcomes.values()].flatMap(({ failed }) => failed)).filter(this.isWanted);
  }

  /** Runs orders whose passing specs have to go on passing. */
  private async guard(
    orders: GuardedOrder[],
    checks: Checks,
  ): Promise<Map<GuardedOrder, OrderOutcome>> {
    const outcomes = await checks.runEach(orders);
    for (const [order, outcome] of outcomes) this.guarded.set(order, outcome);
    return outcomes;
  }

  /** Runs the orders of each file that may be edited, while it is still as it was. */
  async guardFiles(checks: Checks, present: readonly Edit[]): Promise<void> {
    const candidates = this.plan.causes.flatMap(({ cures }) =>
      cures.flat().flatMap(filesReachedBy),
    );
    const known = new Set([...this.guarded.keys()].map(({ file }) => file));
    const files = intersection(candidates, checks.build.suite.files).filter(
      (file) => !known.has(file),
    );
    if (files.length === 0) return;
    const whole = [...this.guarded.keys()].find(({ file }) => file === undefined);
    const outcomes = await this.guard(
      files.flatMap((file) => checks.ordersOf(file, whole?.specs)),
      checks,
    );
    const brittle = new Map<SpecId, SpecId[]>();
    const lookAt = async (spec: SpecId, order: SpecId[]): Promise<void> => {
      this.foundInFiles.add(spec);
      // Once the leak that a brittle spec relies on is cured, no trial can show what it needs.
      if (this.needsExplaining(spec) && !(await checks.passesAlone(spec))) brittle.set(spec, order);
    };
    await waitForAll(
      (this.isNamed ? [] : [...outcomes]).flatMap(([{ specs }, { failed }]) =>
        failed.filter((spec) => this.hasPassed(spec)).map((spec) => lookAt(spec, specs)),
      ),
    );
    await this.explainIn(brittle, checks, present);
    await this.guardFiles(checks, present);
  }

  private note(verdict: Verdict): void {
    if (isUnrelated(verdict)) this.unrelated.set(verdict.spec, verdict);
    else if (isFinal(verdict) && dependsOnOrder(verdict)) this.orderDependent.add(verdict.spec);
  }

  private learnFrom(runs: readonly Run[]): void {
    this.findings.push(...unfoldFindings(runs.flatMap((run) => run.findings)).map(this.inOriginal));
  }

  private async addCauses(
    found: readonly Verdict[],
    checks: Checks,
    present: readonly Edit[],
    mustShow: boolean,
  ): Promise<void> {
    const given = found.map((verdict) => ({
      ...verdict,
      proofs: verdict.proofs?.map(this.inOriginal),
      lines: verdict.lines?.map((line) => this.files.inOriginal(line)),
      leadsTo: verdict.leadsTo && this.files.inOriginal(verdict.leadsTo),
    }));
    const writers = new Writers(given, this.findings, checks.build.suite);
    const further = writers.furtherVerdicts();
    const verdicts = [...given, ...further];
    const styles = new Map<Verdict, TrialStyle>();
    const stored = new Map<Verdict, Audit['stored']>();
    const lookAt = async (verdict: Verdict, index: number): Promise<void> => {
      if (isUnrelated(verdict)) return this.note(verdict);
      const alike = verdicts.slice(0, index).filter((it) => isEqual(it.culprits, verdict.culprits));
      const isOneOfMany = alike.length >= MANY_VICTIMS && verdict.verdict === 'victim';
      let style = { ownFilesOnly: true, sharesPages: isOneOfMany || isLocal(verdict) };
      if (!(await checks.shows(verdict, style))) {
        style = { ...style, ownFilesOnly: false };
        if (further.includes(verdict) || (mustShow && !(await checks.shows(verdict, style))))
          return;
      }
      styles.set(verdict, style);
      const { spec, order, proofs } = verdict;
      const isBrittle = verdict.verdict === 'brittle';
      if (!this.auditsAlone.has(spec) && (isBrittle || this.remedies.expectsAnError(spec)))
        this.auditsAlone.set(spec, await checks.audit([spec], style, 'assertions'));
      if (isBrittle && order && some(proofs, { kind: 'storage' }))
        stored.set(verdict, (await checks.audit(order, style, 'set-up')).stored);
    };
    await waitForAll(verdicts.map(lookAt));
    for (const verdict of verdicts) {
      const style = styles.get(verdict);
      if (!style) continue;
      this.note(verdict);
      this.mended.delete(verdict.spec);
      const treatments = this.remedies.forVerdict(verdict, this.findings, stored.get(verdict));
      const cures = this.accidentOf(verdict.spec)
        ? []
        : this.remedies.curesFor(verdict, treatments, writers.areMany(verdict));
      this.styles.set(this.plan.add(verdict, treatments, cures, present), style);
    }
  }

  private readonly inOriginal = (finding: Finding): Finding => {
    const { site, calledFrom, variable, holder, parts } = finding;
    const [newSite, newCaller] = [site, calledFrom].map((it) => it && this.files.inOriginal(it));
    const [newVariable, newHolder] = [variable, holder].map(
      (each) => each && { ...each, declared: this.files.inOriginal(each.declared) },
    );
    return {
      ...finding,
      ...{ site: newSite, calledFrom: newCaller, variable: newVariable, holder: newHolder },
      parts: parts?.map(this.inOriginal),
    };
  };
}

/** Whether its state is a describe's own, which the specs of other describes cannot touch. */
function isLocal({ proofs }: Verdict): boolean {
  return !!proofs?.every(({ variable }) => variable?.scope === 'describe');
}

function dependsOnOrder({ verdict, aborts, files }: Verdict): boolean {
  if (files) return true;
  // What a spec throws after its end hits whichever spec comes next.
  return (
    verdict === 'victim' || verdict === 'brittle' || (verdict === 'broken' && aborts === 'error')
  );
}

/** Whether a complete search has shown that the order is not the cause. */
function isUnrelated(verdict: Verdict): boolean {
  if (!isFinal(verdict) || dependsOnOrder(verdict)) return false;
  return verdict.verdict !== 'unexplained' || verdict.reason === 'not-reproduced';
}
