import { isUtf8 } from 'node:buffer';
import type { Tree } from '@angular-devkit/schematics';
import * as jsonc from 'jsonc-parser';
import { FlakeError } from '../model/flake-error';
import { ANGULAR_JSON, parseAngularJson, type Project } from '../workspace/projects';

/** Reads and writes the workspace's text files, leaving untouched bytes as they are. */
export class WorkspaceFiles {
  changed = false;

  constructor(private readonly tree: Tree) {}

  read(file: string): string | undefined {
    return this.tree.read(file)?.toString(this.encodingOf(file));
  }

  write(file: string, text: string): void {
    if (text === this.read(file)) return;
    const content = Buffer.from(text, this.encodingOf(file));
    if (this.tree.exists(file)) this.tree.overwrite(file, content);
    else this.tree.create(file, content);
    this.changed = true;
  }

  /** A top-level field of a JSON file, if there is such a file. */
  field(file: string, key: string): unknown {
    return (jsonc.parse(this.read(file) ?? '') as Record<string, unknown> | undefined)?.[key];
  }

  projects(): Project[] {
    const text = this.read(ANGULAR_JSON);
    if (text !== undefined) return parseAngularJson(text);
    throw new FlakeError(
      'There is no angular.json here. Without the Angular CLI, add karma-flake to the Karma config by hand.',
    );
  }

  setWorkspaceOption(path: string[], value: string): void {
    const text = this.read(ANGULAR_JSON) ?? '';
    const indent = /^[ \t]+/m.exec(text)?.[0] ?? '  ';
    const insertSpaces = !indent.startsWith('\t');
    const formattingOptions = { insertSpaces, tabSize: insertSpaces ? indent.length : 4 };
    // Going in first keeps the formatter off the line of the last option.
    const edits = jsonc.modify(text, path, value, {
      formattingOptions,
      getInsertionIndex: () => 0,
    });
    this.write(ANGULAR_JSON, jsonc.applyEdits(text, edits));
  }

  /** Latin-1 carries any bytes there and back. */
  private encodingOf(file: string): BufferEncoding {
    const content = this.tree.read(file);
    return !content || isUtf8(content) ? 'utf8' : 'latin1';
  }
}
