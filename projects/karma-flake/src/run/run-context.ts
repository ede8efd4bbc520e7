import type { Settings } from '../model/options';
import type { SpecId } from '../model/report';
import { currentRevision, type Revision } from '../workspace/revision';
import type { BaselineEntry } from '../model/baseline';
import type { QuarantineEntry } from '../model/quarantine';
import { readBaseline } from '../store/baseline';
import { readQuarantine } from '../store/quarantine';

/** What a run is judged against, as it stood when the run started. */
export class RunContext {
  baseline: BaselineEntry[] = [];
  quarantine: QuarantineEntry[] = [];
  revision: Revision = {};
  /** The specs that some browser has set out to explain. */
  readonly explained: Set<SpecId> = new Set();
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
