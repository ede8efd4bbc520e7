// Small questions about expressions.
import type { Binding, NodePath } from '@babel/traverse';
import type { CallExpression, Node } from '@babel/types';
import { uniq } from 'lodash';
import { lastNameOf, walk, withoutTypes } from '../../sources/syntax';
import { encloses } from './source-file';

/** The expression inside any `as`, `satisfies`, `<Type>` and `!`. */
export function bare(path: NodePath): NodePath {
  return withoutTypes(path.node) === path.node ? path : bare(child(path, 'expression'));
}

export function child(path: NodePath, key: string): NodePath {
  return path.get(key) as NodePath;
}

export function children(path: NodePath, key: string): NodePath[] {
  return (path.get(key) as NodePath[]).filter(({ node }) => node);
}

export function isCallTo(path: NodePath, ...names: string[]): path is NodePath<CallExpression> {
  return path.isCallExpression() && names.includes(lastNameOf(path.node.callee) ?? '');
}

/** The path itself and all below it that pass the test. */
export function findAll(path: NodePath, test: (path: NodePath) => boolean): NodePath[] {
  const found = test(path) ? [path] : [];
  path.traverse({ enter: (each) => void (test(each) && found.push(each)) });
  return found;
}

export function bindingOf(path: NodePath | undefined): Binding | undefined {
  const node = path && withoutTypes(path.node);
  return node?.type === 'Identifier' ? path?.scope.getBinding(node.name) : undefined;
}

/** `a` in `a.b[0].c().d`. */
export function rootOf(given: NodePath): NodePath {
  const path = bare(given);
  if (isMember(path)) return rootOf(child(path, 'object'));
  const isCall = path.isCallExpression() || path.isOptionalCallExpression();
  return isCall ? rootOf(child(path, 'callee')) : path;
}

export function isMember({ node }: NodePath): boolean {
  return node.type === 'MemberExpression' || node.type === 'OptionalMemberExpression';
}

/** The key of a member or a property, if the source spells it out. */
export function keyOf({ node }: NodePath): string | undefined {
  const key = 'property' in node ? node.property : 'key' in node ? node.key : undefined;
  if (key?.type === 'StringLiteral' || key?.type === 'NumericLiteral') return String(key.value);
  return key?.type === 'Identifier' && !('computed' in node && node.computed)
    ? key.name
    : undefined;
}

/** `['a', 'b', 'c']` for `(a as any).b['c']`. Undefined for anything but such a chain. */
export function namesOf(given: NodePath): string[] | undefined {
  const path = bare(given);
  if (path.isIdentifier()) return [path.node.name];
  const [names, key] = isMember(path) ? [namesOf(child(path, 'object')), keyOf(path)] : [];
  return names && key !== undefined ? [...names, key] : undefined;
}

/** The value of an object literal's property, or its method of that name. */
export function propertyOf(object: NodePath | undefined, name: string): NodePath | undefined {
  const literal = object && bare(object);
  if (!literal?.isObjectExpression()) return undefined;
  const found = children(literal, 'properties').findLast((each) => keyOf(each) === name);
  return found?.isObjectProperty() ? child(found, 'value') : found;
}

export function isInType(path: NodePath): boolean {
  return path.findParent((each) => each.isTSType() || each.isTSInterfaceDeclaration()) !== null;
}

/** The names in this code that are declared outside it, or nowhere. Those of types count too. */
export function freeNamesIn(path: NodePath): NodePath[] {
  return findAll(path, (each) => {
    const { node, parent } = each;
    if (node.type !== 'Identifier') return false;
    const isAssigned = parent.type === 'AssignmentExpression' && parent.left === node;
    if (!isAssigned && !(each.isReferencedIdentifier() as boolean)) return false;
    const binding = bindingOf(each);
    return !binding || !encloses(path.node, binding.identifier);
  });
}

/** The variables from outside whose values this code uses. */
export function variablesIn(path: NodePath): Binding[] {
  return uniq(freeNamesIn(path).flatMap((name) => (isInType(name) ? [] : (bindingOf(name) ?? []))));
}

/** The value in the variable's declaration. */
export function initialValueOf({ path }: Binding): NodePath | undefined {
  const isSimple = path.isVariableDeclarator() && path.node.id.type === 'Identifier';
  return isSimple && path.node.init ? child(path, 'init') : undefined;
}

/** The function that a name stands for, if it is declared in this file. */
export function functionOf(binding: Binding | undefined): NodePath | undefined {
  const value = binding && bare(initialValueOf(binding) ?? binding.path);
  return value?.isFunction() ? value : undefined;
}

export function mentionsAny(node: Node): boolean {
  let isFound = false;
  walk(node, (each) => (isFound ||= each.type === 'TSAnyKeyword'));
  return isFound;
}

/** `const a = …`, `a = …` or `a.b = …`: what the value of this expression is stored in. */
export function receiverOf(value: NodePath): NodePath | undefined {
  const { parentPath: parent } = value;
  if (!parent) return undefined;
  if (withoutTypes(parent.node) !== parent.node) return receiverOf(parent);
  if (parent.isVariableDeclarator()) return child(parent, 'id');
  return parent.isAssignmentExpression({ operator: '=' }) ? child(parent, 'left') : undefined;
}
