import type { Judged } from '../findings/judge';
import { ProjectFiles } from '../fix/files/project-files';
import { WITHOUT_EDIT } from '../fix/remedies';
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

  /** The spec files that printed fixes are made from. */
  files: ProjectFiles;
  private readonly expected = new Set<string>();

  constructor(readonly settings: Settings) {
    this.files = new ProjectFiles(settings.root);
  }

  /** They may have been edited. */
  forgetFiles(): void {
    this.files = new ProjectFiles(this.settings.root);
    this.expected.clear();
  }

  /** Parses the file for a likely finding's fix while the specs run, and not before the summary. */
  expectFinding({ kind, fingerprint }: Judged['wording'], file: string): void {
    // With a baseline, most findings are hidden and get no fix.
    const getsFix = this.baseline.length === 0 && !WITHOUT_EDIT.includes(kind);
    if (getsFix && !this.expected.has(fingerprint)) this.files.source(file);
    this.expected.add(fingerprint);
  }

  /** Throws a `FlakeError` for a malformed file, whose last good content then still holds. */
  readLists(): void {
    this.baseline = readBaseline(this.settings.baseline);
    this.quarantine = readQuarantine(this.settings.quarantine);
  }

  readRevision(): void {
    this.ready = currentRevision(this.settings.root).then((revision) => (this.revision = revision));
  }
}
