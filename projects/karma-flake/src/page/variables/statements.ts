import type { PagePlan, StartResponse } from '../../model/messages';
import type { Runtime } from '../../model/variables';
import type { Detector, Page } from '../core/detector';
import type { Owner, Step } from '../core/owner';
import { unpatched } from '../libraries/zone';

/** Of those outside the spec files. Loading a large app takes many more than a spec does. */
const MAX_LISTED = { inSpecs: 5000, atLoad: 50_000 };
/** A loop whose counting is skipped would never end. */
const MAX_SKIPS = 20_000;
/** A step waits this long for its `done`, once a statement that may have led there was skipped. */
const PATIENCE_MS = 500;

/** Enough for a few frames, so that skipping a mere wait moves no event into the next spec. */
const PAUSE_MS = 100;
const MAX_PAUSES = 10;

const realSetTimeout = unpatched(window, 'setTimeout').bind(window);

/** Lists the statements that run before the examined specs, and skips those that the plan names. */
export class Statements implements Detector {
  private readonly listed = new Set<string>();
  private readonly skipped: ReadonlySet<string>;
  private readonly maxListed: number;
  private skips = 0;
  private pauses = 0;
  /** Unset while the files load, if all do so before the first spec. */
  private examined: Owner[] | undefined;
  /** The statement of a spec file that began last. */
  private caller = '';
  private hasSent = false;

  constructor(
    private readonly page: Pick<Page, 'link' | 'ownership' | 'tree'>,
    runtime: Pick<Runtime, 'runs' | 'pause'>,
    private readonly plan: PagePlan['switches'],
  ) {
    this.skipped = new Set(plan.skip);
    this.maxListed = plan.atLoad ? MAX_LISTED.atLoad : MAX_LISTED.inSpecs;
    runtime.runs = (place, isInSpecFile) => !this.isSwitchedOn() || this.runs(place, isInSpecFile);
    runtime.pause = () =>
      this.pauses++ < MAX_PAUSES
        ? new Promise((done) => realSetTimeout(done, PAUSE_MS))
        : undefined;
  }

  async prepare({ examine }: StartResponse): Promise<void> {
    this.examined = (examine?.specs ?? []).flatMap((index) => this.page.tree.owners[index] ?? []);
  }

  stepStarting(step: Step): void {
    this.caller = '';
    const isExamined = this.examined?.includes(step.owner) ?? false;
    if (isExamined) this.send();
    if (!step.done || this.skipped.size === 0 || !this.isOthers(step.owner)) return;
    const skipsBefore = this.skips;
    const giveUp = (): void => {
      if (this.page.ownership.step !== step) return;
      if (this.skips > skipsBefore) step.done?.();
      else realSetTimeout(giveUp, PATIENCE_MS);
    };
    realSetTimeout(giveUp, PATIENCE_MS);
  }

  /** No spec may have been examined, or its `beforeAll` or its file may have failed. */
  runEnded(): void {
    this.send();
  }

  private send(): void {
    if (!this.hasSent) this.page.link.send({ type: 'ran', statements: [...this.listed] });
    this.hasSent = true;
  }

  private isSwitchedOn(): boolean {
    const { ownership } = this.page;
    if (!this.plan.atLoad) return this.examined !== undefined && this.isOthers(ownership.current());
    const { phase, declaredIn } = ownership.step ?? {};
    return !this.examined || (phase === 'load' && this.isOthers(declaredIn));
  }

  /** A hook that an examined spec has when it runs alone is not the others'. */
  private isOthers(owner: Owner | undefined): boolean {
    return owner?.isRoot === false && !this.examined?.some((spec) => owner.encloses(spec));
  }

  private runs(place: string, isInSpecFile: 1 | undefined): boolean {
    if (isInSpecFile) this.caller = place;
    const id = isInSpecFile ? place : `${this.caller}>${place}`;
    if (!this.hasSent && (isInSpecFile || this.listed.size < this.maxListed)) this.listed.add(id);
    if (!this.skipped.has(id)) return true;
    if (++this.skips > MAX_SKIPS) throw new Error('karma-flake skipped a line that a loop needs');
    return false;
  }
}
