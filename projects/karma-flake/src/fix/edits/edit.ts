import type { NodePath } from '@babel/traverse';
import type { Node } from '@babel/types';
import { callIn, roleOf, statementsOf, type JasmineCall } from '../source/jasmine-calls';
import { endOf, startOf, type SourceFile } from '../source/source-file';

export const HELPERS = 'karma-flake/testing';

export type EditKind =
  'rebuild' | 'clone' | 'spy' | 'put-back' | 'clean-up' | 'move' | 'set-up' | 'restore';

/** Code in a change has `\n` as its line end, and no indentation in its first line. */
export type TextChange =
  | { type: 'replace'; start: number; end: number; code: string }
  /** Statements for a spec, hook or describe: after one of its own, or else first. */
  | { type: 'add'; into: JasmineCall; after?: NodePath; code: string }
  | { type: 'import'; name: string; from: string }
  /** A variable's declarator, its import, or a statement, whose work goes into a `beforeEach`. */
  | { type: 'rebuild'; path: NodePath };

/** One cure, as changes to one file's unedited text. */
export interface Edit {
  kind: EditKind;
  source: SourceFile;
  /** What to do, in one line. */
  advice: string;
  changes: TextChange[];
  /** The code whose specs it can affect. */
  reach: Node[];
  /** For an edit of a helper: a spec file that uses it. */
  usedBy?: string;
  /** The variables that it gives other values. */
  names?: string[];
  /** Code that only the checked copy gets, to see whether the edit weakens a spec. */
  probes?: TextChange[];
  /** It is one of many that might work, so it is tried in a page before it gets a build. */
  isGuess?: boolean;
  /** Why a person should decide on it, whatever a check would show. */
  doubt?: string;
  /** It changes the app, or needs such a change. It is checked and saved, and never applied. */
  isForApp?: boolean;
}

/** The edits to try, plainest first. With none, `advice` may say what is to be done by hand. */
export interface Remedy {
  edits: Edit[];
  advice?: string;
}

export function replace(node: Node, code: string): TextChange {
  return { type: 'replace', start: startOf(node), end: endOf(node), code };
}

export function insertAt(offset: number, code: string): TextChange {
  return { type: 'replace', start: offset, end: offset, code };
}

/** Before the describe's hooks and specs, after its leading declarations. */
export function addBeforeHooks(describe: JasmineCall, code: string): TextChange {
  return addBefore(describe, code, () => true);
}

/** After the describe's set-up hooks. Jasmine runs the clean-up hook that is declared first last. */
export function addAfterSetUp(describe: JasmineCall, code: string): TextChange {
  return addBefore(describe, code, (role) => !role.startsWith('before'));
}

function addBefore(into: JasmineCall, code: string, isNext: (role: string) => boolean): TextChange {
  const statements = statementsOf(into);
  const next = statements.findIndex((statement) => {
    const role = roleOf(callIn(statement));
    return role !== undefined && isNext(role);
  });
  return { type: 'add', into, after: statements[next - 1], code };
}

/** For advice: how to get a helper that the file does not import yet. */
export function importHint(source: SourceFile, name: string, from: string = HELPERS): string {
  return source.program.scope.hasOwnBinding(name) ? '' : `, with import { ${name} } from '${from}'`;
}

export function keyOfEdit({ source, changes }: Edit): string {
  return JSON.stringify([source.file, changes.map(keyOfChange).sort()]);
}

export function keyOfChange(change: TextChange): string {
  if (change.type === 'rebuild') return `rebuild ${startOf(change.path.node)}`;
  if (change.type !== 'add') return JSON.stringify(change);
  return JSON.stringify([startOf(change.into.node), change.after?.node.start, change.code]);
}

export function asGuess(edit: Edit): Edit {
  return { ...edit, isGuess: true };
}

export function filesReachedBy({ source, usedBy }: Edit): string[] {
  return usedBy === undefined ? [source.file] : [source.file, usedBy];
}
