// Which worker ran which files. Vitest tells no reporter, so each worker notes it itself.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { groupBy, map } from 'lodash';

/** A set-up file that the plugin gives Vitest. It is no file, so no coverage counts it. */
export const SET_UP_ID = 'virtual:karma-flake';

export class WorkerOrder {
  private readonly folder = mkdtempSync(join(tmpdir(), 'karma-flake-'));
  private readonly file = join(this.folder, 'order');

  constructor() {
    this.clear();
    process.once('exit', this.remove);
  }

  /** It imports none of Node's modules, since a spec may have mocked them. */
  get setUpCode(): string {
    return `import { expect } from 'vitest';
try {
  const worker = process.pid + ' ' + process.getBuiltinModule('worker_threads').threadId;
  const line = worker + '\\t' + expect.getState().testPath + '\\n';
  process.getBuiltinModule('fs').appendFileSync(${JSON.stringify(this.file)}, line);
} catch {
  // The file then counts as one that had a worker to itself.
}`;
  }

  clear(): void {
    writeFileSync(this.file, '');
  }

  /** For each worker: the paths of its files, in the order in which it loaded them. */
  read(): string[][] {
    const lines = readFileSync(this.file, 'utf8').split('\n').filter(Boolean);
    const notes = lines.map((line) => line.split('\t') as [worker: string, file: string]);
    return Object.values(groupBy(notes, 0)).map((own) => map(own, 1));
  }

  readonly remove = (): void => {
    process.off('exit', this.remove);
    rmSync(this.folder, { recursive: true, force: true });
  };
}
