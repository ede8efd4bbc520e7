// The imports that added code needs, and the project's files behind a file's imports.
import { posix } from 'node:path';
import type { Binding } from '@babel/traverse';
import { lastNameOf } from '../../sources/syntax';
import { roleOfName } from '../../sources/spec-source';
import { SourceFile, type SourceReader } from '../source/source-file';
import type { TextChange } from './edit';

const ENDINGS = ['.ts', '.js', '/index.ts', '/index.js', ''];

/** The same import, for another file. */
export function importLike(
  { path, identifier }: Binding,
  from: SourceFile,
  to: SourceFile,
): TextChange | undefined {
  if (path.parent.type !== 'ImportDeclaration' || path.isImportNamespaceSpecifier())
    return undefined;
  const { value } = path.parent.source;
  const imported = path.isImportSpecifier() ? lastNameOf(path.node.imported) : 'default';
  return {
    type: 'import',
    name: imported === identifier.name ? imported : `${imported} as ${identifier.name}`,
    from: value.startsWith('.')
      ? to.importPathTo(posix.join(posix.dirname(from.file), value))
      : value,
  };
}

/** What lets `to` use a name at the top of `from`. Undefined if the name means something else there. */
export function importOfName(
  name: string,
  from: SourceFile,
  to: SourceFile,
): TextChange[] | undefined {
  const known = to.program.scope.getOwnBinding(name);
  if (known) return known.kind === 'module' || from === to ? [] : undefined;
  // Scripts share one scope.
  if (!from.isModule) return [];
  const path = to.importPathTo(from.file.replace(/\.[cm]?[jt]sx?$/, ''));
  return to.usesName(name) ? undefined : [{ type: 'import', name, from: path }];
}

/**
 * For the names of the test framework that the edited text has come to use. A file that imports its
 * `it` or a hook gets them all as imports. One that imports only other names keeps global hooks.
 */
export function frameworkImports(source: SourceFile, edited: string): TextChange[] {
  const { from = '', names = [] } = source.dialect.imports ?? {};
  const imported = Object.values(source.program.scope.bindings)
    .filter(
      ({ path: { parent } }) => parent.type === 'ImportDeclaration' && parent.source.value === from,
    )
    .map(({ identifier }) => identifier.name)
    .filter((name) => names.includes(name));
  if (imported.length === 0) return [];
  const isFreeIn = (file: SourceFile | undefined, name: string): boolean =>
    file?.program.scope.hasGlobal(name) ?? false;
  const after = SourceFile.parse(source.file, edited);
  return names
    .filter((name) => isFreeIn(after, name) && !isFreeIn(source, name))
    .filter((name) => !roleOfName(name) || imported.some(roleOfName))
    .map((name) => ({ type: 'import', name, from }));
}

/** The project's files that it imports by a relative path. */
export function filesImportedBy(
  source: SourceFile,
  read: SourceReader,
  isWanted: (path: string) => boolean,
): SourceFile[] {
  return source.program.node.body.flatMap((node) => {
    const path = node.type === 'ImportDeclaration' ? node.source.value : '';
    if (!path.startsWith('.') || !isWanted(path)) return [];
    const base = posix.join(posix.dirname(source.file), path);
    const ending = ENDINGS.find((each) => read(base + each));
    return ending === undefined ? [] : (read(base + ending) ?? []);
  });
}
