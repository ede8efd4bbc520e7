import { mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { tempDir } from './reports';

export type Files = Record<string, string | object>;

/** Writes under the current folder. An object is written as JSON. */
export function writeFiles(files: Files) {
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(dirname(join('.', file)), { recursive: true });
    writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  }
}

/** A new folder with these files, which is the current folder until the test ends. */
export function enterFolder(files: Files = {}) {
  const [before, dir] = [process.cwd(), realpathSync(tempDir())];
  process.chdir(dir);
  onTestFinished(() => process.chdir(before));
  writeFiles(files);
  return dir;
}

/** An angular.json whose projects, given by name and root, share `karma.conf.js`. */
export function angularJson(roots: Record<string, string>, builder = '@angular/build:karma') {
  const test = { builder, options: { karmaConfig: 'karma.conf.js', tsConfig: 'tsconfig.json' } };
  const projects = Object.entries(roots).map(([name, root]) => [
    name,
    { projectType: 'application', root, sourceRoot: join(root, 'src'), architect: { test } },
  ]);
  return { version: 1, projects: Object.fromEntries(projects) };
}
