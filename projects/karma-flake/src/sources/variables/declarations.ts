// From a variable of a bundle back to its declaration in the source.
import { posix } from 'node:path';
import type { Node, Program } from '@babel/types';
import { sortBy } from 'lodash';
import type { Finding, Location } from '../../model/report';
import { isSpecFile } from '../bundle';
import { walk } from '../syntax';

export type Variable = NonNullable<Finding['variable']>;

/**
 * Bundlers rename: `order` may be `order2` or `_order`, and `#tickets` a WeakMap named
 * `_Queue_tickets`. So this takes the declaration with such a name that is nearest to the line.
 */
export function declarationOf(name: string, near: Location, tree: Program | undefined): Variable {
  const { file } = near;
  const found: Variable[] = [];
  if (tree) {
    walk(tree, (node, ancestors) => {
      const declared = declaredName(node, ancestors);
      if (!declared || !node.loc || !isRenamed(declared, name)) return;
      const { line, column } = node.loc.start;
      const isInFunction = ancestors.some(({ type }) => type.includes('Function'));
      const scope = !isSpecFile(file) ? 'module' : isInFunction ? 'describe' : 'file';
      found.push({ name: declared, scope, declared: { file, line, column: column + 1 } });
    });
  }
  const [nearest] = sortBy(found, [
    ({ declared }) => Math.abs((declared.line ?? 0) - (near.line ?? 0)),
    (each) => each.name !== name,
  ]);
  const isWholeModule = /_default\d*$|DEFAULT_EXPORT|\.exports$/.test(name);
  return (
    nearest ?? {
      name: isWholeModule ? posix.basename(file) : name,
      scope: isSpecFile(file) ? 'file' : 'module',
      declared: near,
    }
  );
}

function isRenamed(declared: string, bundled: string): boolean {
  const isPrivate = declared.startsWith('#') && !bundled.startsWith('#');
  const core = isPrivate ? `_${declared.slice(1)}` : declared;
  const at = bundled.lastIndexOf(core);
  const [before, after] = [bundled.slice(0, at), bundled.slice(at + core.length)];
  return at >= 0 && /^(_?\d+)?$/.test(after) && (isPrivate || /^_?$/.test(before));
}

/** The name that this node binds, if it does. */
function declaredName(node: Node, ancestors: readonly Node[]): string | undefined {
  if (node.type === 'ClassPrivateProperty') return `#${node.key.id.name}`;
  return node.type === 'Identifier' && isBinding(node, ancestors) ? node.name : undefined;
}

function isBinding(node: Node, ancestors: readonly Node[]): boolean {
  const parent = ancestors.at(-1);
  if (!parent) return false;
  const isPartOfPattern =
    ['ObjectPattern', 'ArrayPattern', 'RestElement'].includes(parent.type) ||
    (parent.type === 'ObjectProperty' && parent.value === node) ||
    (parent.type === 'AssignmentPattern' && parent.left === node);
  if (isPartOfPattern) return isBinding(parent, ancestors.slice(0, -1));
  const isDeclaration = /^(VariableDeclarator|(Class|Function|TSEnum|TSModule)Declaration)$/;
  return (
    (isDeclaration.test(parent.type) && 'id' in parent && parent.id === node) ||
    ('params' in parent && (parent.params as Node[]).includes(node))
  );
}
