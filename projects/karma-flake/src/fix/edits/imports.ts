// The imports that added code needs, and the project's files behind a file's imports.
import { posix } from 'node:path';
import type { Binding } from '@babel/traverse';
import { lastNameOf } from '../../sources/syntax';
import type { SourceFile, SourceReader } from '../source/source-file';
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
