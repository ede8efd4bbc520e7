// Cures that copy a statement by which another spec or hook of the suite may happen to clean up.
import { posix } from 'node:path';
import type { NodePath } from '@babel/traverse';
import { compact, sortBy, uniq, uniqBy } from 'lodash';
import { tokenOf } from '../../findings/wording';
import { child, findAll, mentionsAny, namesOf, rootOf, variablesIn } from '../source/expressions';
import { callsAround, hasAssertion, isVisibleIn, roleOf } from '../source/jasmine-calls';
import type { SourceFile } from '../source/source-file';
import { asGuess, type Edit, type TextChange } from './edit';
import { importLike } from './imports';
import type { LeakInFile } from './leak-in-file';
import { storageItemOf } from './page-state';

const MAX_FILES = 12;
const MAX_STATEMENTS = 8;
/** Everything hangs on these, so they say nothing about the state. */
const EVERYWHERE = [
  'window',
  'document',
  'globalThis',
  'jasmine',
  'Object',
  'TestBed',
  'fixture',
  'component',
  'spyOn',
  'index',
];

/** `filesWith` gives the spec files whose text has one of the words. */
export function borrowedCleanUps(
  leak: LeakInFile,
  filesWith: (words: string[], limit: number) => SourceFile[],
): Edit[] {
  const words = wordsFor(leak);
  const guilty = leak.guiltyCall && leak.source.codeOf(leak.guiltyCall.node);
  const found = uniq([leak.source, ...filesWith(words, MAX_FILES)]).flatMap((from) =>
    from.paths.flatMap((path) => {
      const action = path.isExpressionStatement() && child(path, 'expression');
      if (!action || !(action.isCallExpression() || action.isAssignmentExpression())) return [];
      const code = from.codeOf(action.node);
      const role = roleOf(callsAround(path)[0]) ?? 'describe';
      if (role === 'describe' || code === guilty || code.includes('\n') || !isAbout(words, action))
        return [];
      const imports = isPlain(action) && importsFor(action, from, leak);
      return imports ? { code, imports, role, action } : [];
    }),
  );
  const rankOf = (role: string): number => (role.startsWith('after') ? 0 : role === 'spec' ? 2 : 1);
  return uniqBy(sortBy(found, [({ role }) => rankOf(role), ({ code }) => code.length]), 'code')
    .slice(0, MAX_STATEMENTS)
    .flatMap(({ code, imports, action }) => {
      const names = variablesIn(action).map(({ identifier }) => identifier.name);
      return leak.cleanUp([code], { changes: imports }).map((edit) => asGuess({ ...edit, names }));
    });
}

/** Names by which code may reach the state: its own, its module's, and the guilty call's. */
function wordsFor({ finding, guiltyCall }: LeakInFile): string[] {
  const { subject = '', variable, site } = finding;
  const callee = guiltyCall && (namesOf(child(guiltyCall, 'callee')) ?? []);
  const module = variable?.scope === 'module' ? variable.declared.file : site?.file;
  const stem = module && posix.basename(module).replace(/\.[^.]+$/, '');
  const words = [
    storageItemOf(subject)?.[0] ?? tokenOf(subject),
    variable?.name,
    stem,
    ...(callee ?? []),
  ];
  return uniq(compact(words)).filter((word) => !EVERYWHERE.includes(word));
}

function isAbout(words: string[], action: NodePath): boolean {
  const modules = variablesIn(action).flatMap(({ path: { parent } }) =>
    parent.type === 'ImportDeclaration' ? posix.basename(parent.source.value) : [],
  );
  const names = findAll(action, (each) => each.isIdentifier()).flatMap(
    (each) => namesOf(each) ?? [],
  );
  return [...modules, ...names].some((name) => words.includes(name));
}

/** It asserts nothing, waits for nothing, and makes no spy or instance. */
function isPlain(action: NodePath): boolean {
  const root = namesOf(rootOf(action))?.[0] ?? '';
  const hasCode =
    findAll(
      action,
      (each) => each.isFunction() || each.isAwaitExpression() || each.isThisExpression(),
    ).length > 0;
  const isMaking =
    action.isAssignmentExpression() && /^(Call|New)Expression$/.test(action.node.right.type);
  return (
    !hasCode &&
    !isMaking &&
    !root.startsWith('spyOn') &&
    !mentionsAny(action.node) &&
    !hasAssertion(action)
  );
}

/** Undefined if it uses a variable that the hook cannot. */
function importsFor(
  action: NodePath,
  from: SourceFile,
  { source, describe }: LeakInFile,
): TextChange[] | undefined {
  const imports: TextChange[] = [];
  for (const variable of variablesIn(action)) {
    const there = source.program.scope.getBinding(variable.identifier.name);
    if (describe && isVisibleIn(describe, variable)) continue;
    if (there?.kind === 'module' && variable.kind === 'module') continue;
    const needed = !source.usesName(variable.identifier.name) && importLike(variable, from, source);
    if (!needed) return undefined;
    imports.push(needed);
  }
  return imports;
}
