import { isUtf8 } from 'node:buffer';
import type { Tree } from '@angular-devkit/schematics';
import * as jsonc from 'jsonc-parser';
import { FlakeError } from '../model/flake-error';
import { unreadableWorkspace } from './messages';
import type { Project } from './test-targets';

const WORKSPACE_FILE = 'angular.json';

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

  projects(): Record<string, Project> {
    const text = this.read(WORKSPACE_FILE)?.replace(/^\uFEFF/, '');
    if (text === undefined) throw new FlakeError(unreadableWorkspace(undefined));
    const errors: jsonc.ParseError[] = [];
    jsonc.parse(text, errors, { allowTrailingComma: true });
    if (errors[0]) {
      const line = text.slice(0, errors[0].offset).split('\n').length;
      const problem = `${jsonc.printParseErrorCode(errors[0].error)} on line ${line}`;
      throw new FlakeError(unreadableWorkspace(problem));
    }
    return (this.field(WORKSPACE_FILE, 'projects') ?? {}) as Record<string, Project>;
  }

  setWorkspaceOption(path: string[], value: string): void {
    const text = this.read(WORKSPACE_FILE) ?? '';
    const indent = /^[ \t]+/m.exec(text)?.[0] ?? '  ';
    const insertSpaces = !indent.startsWith('\t');
    const formattingOptions = { insertSpaces, tabSize: insertSpaces ? indent.length : 4 };
    // Going in first keeps the formatter off the line of the last option.
    const edits = jsonc.modify(text, path, value, {
      formattingOptions,
      getInsertionIndex: () => 0,
    });
    this.write(WORKSPACE_FILE, jsonc.applyEdits(text, edits));
  }

  /** Latin-1 carries any bytes there and back. */
  private encodingOf(file: string): BufferEncoding {
    const content = this.tree.read(file);
    return !content || isUtf8(content) ? 'utf8' : 'latin1';
  }
}
