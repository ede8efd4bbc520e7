// The trials that follow a normal run, to make its findings surer.
import { intersection, partition } from 'lodash';
import { groupIntoCauses, type Cause } from '../findings/causes';
import { covers } from '../findings/fingerprint';
import type { Leak } from '../findings/leaks';
import { Suite } from '../hunt/suite';
import type { BaselineEntry } from '../model/baseline';
import type { Result, SpecId } from '../model/report';
import { maskFingerprint } from '../model/secrets';
import type { Trial } from '../model/trial';
import type { PageLog, PageRunner, Undoes } from './page-log';
import { settle, type RerunFindings } from './settle';

const BROKE_OFF =
  'A settling trial did not run to its end, so findings may be missing or in doubt.';

/** Runs some of a finished page's specs again, in pages that load only those specs' files. */
export class Reruns {
  private readonly suite: Suite;
  private readonly results: Map<SpecId, Result>;
  private needsAllFiles = false;

  constructor(
    private readonly log: PageLog,
    private readonly trials: PageRunner,
  ) {
    this.suite = new Suite(log.sources?.catalogue.specs ?? []);
    this.results = new Map(log.toRun([]).results.map((result) => [result.spec, result]));
  }

  settle(): Promise<Leak[]> {
    return settle(this.log.findings(), this.log.order(), this.suite, (order, questions) =>
      this.run({ order, questions, closely: true }),
    );
  }

  /**
   * Some leaks need what another leak left, such as a login, and so show only in some orders. No
   * baseline can be sure to list them. Marks the causes that do not come back with its leaks undone.
   */
  async markSecondary(causes: readonly Cause[], baseline: readonly BaselineEntry[]): Promise<void> {
    const candidates = causes.filter(showsInItsOwnSpecs);
    if (candidates.length === 0) return;
    const order = intersection(
      this.log.order(),
      candidates.flatMap(({ finding }) => finding.specs),
    );
    const isKnown: Undoes = (each) =>
      baseline.some(({ fingerprint }) => covers(maskFingerprint(fingerprint), each));
    const again = await this.run({ order }, isKnown);
    if (!again?.isDone) return;
    const seen = new Set(groupIntoCauses(again.leaks).flatMap(fingerprintsOf));
    for (const cause of candidates) {
      const isBack = fingerprintsOf(cause).some((each) => seen.has(each));
      // A spec that went wrong may have stopped before the line that leaks.
      const ranWell = cause.finding.specs.every((spec) => again.ranWell.has(spec));
      if (ranWell && !isBack) cause.finding.secondary = true;
    }
  }

  private async run(
    trial: Trial & { order: SpecId[] },
    undoes?: Undoes,
  ): Promise<RerunFindings | undefined> {
    const withoutFiles = this.needsAllFiles ? [] : this.suite.otherFiles(trial.order);
    const { log } = await this.trials.runPage({ ...trial, watch: true, withoutFiles }, undoes);
    if (withoutFiles.length > 0 && missesAFile(log, trial.order)) {
      this.needsAllFiles = true;
      return this.run(trial, undoes);
    }
    if (!log.isDone && !this.log.notes.includes(BROKE_OFF)) this.log.notes.push(BROKE_OFF);
    if (!log.started) return undefined;
    return { ...log.findings(), isDone: log.isDone, ...this.compareResults(log, trial.order) };
  }

  private compareResults(
    log: PageLog,
    order: readonly SpecId[],
  ): Pick<RerunFindings, 'ranWell' | 'wentWrong'> {
    const results = new Map(log.toRun([]).results.map((result) => [result.spec, result]));
    // A page that broke off did so in the first spec that has no result.
    const last = log.isDone ? -1 : order.findIndex((spec) => !results.has(spec));
    const [ranWell, wentWrong] = partition(last < 0 ? order : order.slice(0, last + 1), (spec) => {
      const [now, before] = [results.get(spec), this.results.get(spec)];
      const isAsBefore = now?.status === before?.status && now?.failure === before?.failure;
      return now !== undefined && (now.status === 'passed' || isAsBefore);
    });
    return { ranWell: new Set(ranWell), wentWrong: new Set(wentWrong) };
  }
}

/** Without a bundler, a spec file may use a global that another spec file defines. */
function missesAFile(log: PageLog, order: readonly SpecId[]): boolean {
  const { results, errors = [], abort } = log.toRun([]);
  const messages = [
    ...results.map(({ failure }) => failure),
    ...errors.map(({ message }) => message),
  ];
  return (
    messages.some((message) => message?.includes('ReferenceError')) ||
    (!abort && results.length < order.length)
  );
}

function fingerprintsOf({ leaks }: Cause): string[] {
  return leaks.map(({ wording }) => wording.fingerprint);
}

/** A shared stub takes a second user to show, and late work a spec to land in. */
function showsInItsOwnSpecs({ leaks }: Cause): boolean {
  return leaks.every(
    ({ suite, stub, isRerun, observation }) =>
      suite === undefined && !stub && !isRerun && !observation.isLate,
  );
}
