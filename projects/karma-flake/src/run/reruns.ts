// The trials that follow a normal run, to make its findings surer.
import { intersection } from 'lodash';
import type { Cause } from '../findings/causes';
import { covers } from '../findings/fingerprint';
import type { Leak } from '../findings/leaks';
import { Suite } from '../hunt/suite';
import type { BaselineEntry } from '../model/baseline';
import type { SpecId } from '../model/report';
import { maskFingerprint } from '../model/secrets';
import type { Trial } from '../model/trial';
import type { PageLog, PageRunner, Undoes } from './page-log';
import { settle } from './settle';

/** Runs some of a finished page's specs again, in pages that load only those specs' files. */
export class Reruns {
  private readonly suite: Suite;
  private needsAllFiles = false;

  constructor(
    private readonly log: PageLog,
    private readonly trials: PageRunner,
  ) {
    this.suite = new Suite(log.sources?.catalogue.specs ?? []);
  }

  settle(): Promise<Leak[]> {
    return settle(this.log.findings(), this.log.order(), this.suite, async (order, questions) =>
      (await this.run({ order, questions, closely: true }))?.findings(),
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
    if (!again) return;
    const seen = new Set(again.causes().flatMap(fingerprintsOf));
    for (const cause of candidates) {
      if (!fingerprintsOf(cause).some((each) => seen.has(each))) cause.finding.secondary = true;
    }
  }

  private async run(
    trial: Trial & { order: SpecId[] },
    undoes?: Undoes,
  ): Promise<PageLog | undefined> {
    const withoutFiles = this.needsAllFiles ? [] : this.suite.otherFiles(trial.order);
    const { log } = await this.trials.runPage({ ...trial, watch: true, withoutFiles }, undoes);
    if (withoutFiles.length === 0 || !missesAFile(log, trial.order))
      return log.isDone ? log : undefined;
    this.needsAllFiles = true;
    return this.run(trial, undoes);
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
