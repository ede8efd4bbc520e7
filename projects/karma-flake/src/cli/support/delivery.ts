// The end of `fix`: the checked edits go to the user's files, or into a patch.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { reject, times } from 'lodash';
import type { EditedFiles } from '../../fix/files/edited-files';
import { joined, patchOf, writeChange, type ChangedFile } from '../../fix/files/patch';
import type { Mender } from '../../fix/mender';
import { formatFix, type FixResult } from '../../fix/result';
import { shellCommand, shortPath } from '../../model/shell';
import { printable } from '../../model/text';
import { duration } from '../../report/hunt-progress';
import { writeWhole } from '../../store/write-file';
import type { Session } from './session';

const PATCH_FILE = 'fix.patch';
const APP_PATCH_FILE = 'fix-app.patch';

export class Delivery {
  private readonly menders: Mender[] = [];
  private readonly changes: ChangedFile[] = [];
  /** From the files with `changes` on. */
  private readonly appChanges: ChangedFile[] = [];

  constructor(
    private readonly session: Session,
    private readonly projects: number,
    private readonly isDryRun: boolean,
  ) {}

  /** Undefined for a project that was stopped before it was known what fails. */
  get results(): (FixResult | undefined)[] {
    return times(this.projects, (index) => this.menders[index]?.result);
  }

  async add(mender: Mender, files: EditedFiles): Promise<void> {
    this.menders.push(mender);
    const forSpecs = reject(mender.kept, 'isForApp');
    const withApp = forSpecs.length < mender.kept.length ? await files.finish(mender.kept) : [];
    const changes = await files.finish(forSpecs);
    this.changes.push(...changes);
    for (const change of withApp) {
      const from = changes.find(({ file }) => file === change.file)?.to ?? change.from;
      if (!from.equals(change.to)) this.appChanges.push({ ...change, from });
    }
  }

  conclude(): void {
    const { progress, stopped, startedAt, dir } = this.session;
    const say = (line: string): void => progress.line(printable(line));
    const changes = joined(this.changes).flatMap((change) => this.deliver(change));
    progress.pause();
    for (const line of formatFix(this.results, this.isDryRun)) progress.line(line);
    if (stopped) {
      const cause = stopped === 'budget' ? 'The budget ran out' : 'Interrupted';
      say(`${cause}. Only checked edits are kept. Run the command again to go on.`);
    }
    if (changes.length > 0) {
      if (this.isDryRun) process.stdout.write(patchOf(changes));
      const took = `It took ${duration(Date.now() - startedAt)}.`;
      say(
        this.isDryRun
          ? `${took} To make the edits: ${this.save(PATCH_FILE, changes)}`
          : `${took} To undo the edits: ${this.save(PATCH_FILE, changes, '--reverse')}`,
      );
    }
    if (this.appChanges.length > 0)
      say(
        `To change the app as well, after reading the patch: ${this.save(APP_PATCH_FILE, joined(this.appChanges))}`,
      );
    else if (!stopped && this.results.every(Boolean))
      rmSync(join(dir, APP_PATCH_FILE), { force: true });
  }

  private deliver(change: ChangedFile): ChangedFile[] {
    const made = this.isDryRun ? change : writeChange(change);
    if (typeof made !== 'string') return [made];
    for (const mender of this.menders) mender.withdraw(change.file, made);
    return [];
  }

  /** Returns the command that applies the patch. */
  private save(name: string, changes: ChangedFile[], ...options: string[]): string {
    const file = join(this.session.dir, name);
    writeWhole(file, patchOf(changes));
    return shellCommand(['git', 'apply', ...options, shortPath(file)]);
  }
}
