import type { Settings } from '../model/options';
import { readBaseline, type BaselineEntry } from '../report/baseline';
import { currentRevision, type Revision } from '../report/history/revision';
import { readQuarantine, type QuarantineEntry } from '../report/quarantine';

/** What a run is judged against, as it stood when the run started. */
export class RunContext {
  baseline: BaselineEntry[] = [];
  quarantine: QuarantineEntry[] = [];
  revision: Revision = {};
  /** Resolves once `revision` is known. */
  ready: Promise<unknown> = Promise.resolve();

  constructor(readonly settings: Settings) {}

  /** Throws a `FlakeError` for a malformed file, whose last good content then still holds. */
  readLists(): void {
    this.baseline = readBaseline(this.settings.baseline);
    this.quarantine = readQuarantine(this.settings.quarantine);
  }

  readRevision(): void {
    this.ready = currentRevision(this.settings.root).then((revision) => (this.revision = revision));
  }
}
