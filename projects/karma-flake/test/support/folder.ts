import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A temporary folder with these files, which goes when the test ends. */
export class Folder {
  readonly dir = realpathSync(mkdtempSync(join(tmpdir(), 'karma-flake-')));

  constructor(files: Record<string, string>) {
    onTestFinished(() => rmSync(this.dir, { recursive: true }));
    for (const [file, text] of Object.entries(files)) this.write(file, text);
  }

  path(file: string) {
    return join(this.dir, file);
  }

  write(file: string, text: string) {
    mkdirSync(dirname(this.path(file)), { recursive: true });
    writeFileSync(this.path(file), text);
  }
}
