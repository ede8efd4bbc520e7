import type { Node, Program } from '@babel/types';
import { lastNameOf, walk, withoutTypes } from './syntax';

const CALL_MATCHER = /^toHaveBeenCalled|^toHave(NoOther)?SpyInteractions$/;

/**
 * The names of the spies and spy objects whose calls a file looks at, with every name that they are
 * also known by there. Undefined if the file cannot be parsed.
 */
export function assertedSpiesIn(program: Program | undefined): Set<string> | undefined {
  if (!program) return undefined;
  const asserted = new Set<string>();
  const aliases: (string | undefined)[][] = [];
  walk(program, (node) => {
    const name = assertedBy(node);
    if (name !== undefined) asserted.add(name);
    if (node.type === 'VariableDeclarator' && node.init) aliases.push(namesOf(node.id, node.init));
    if (node.type === 'AssignmentExpression') aliases.push(namesOf(node.left, node.right));
    if (node.type === 'ObjectProperty') aliases.push(namesOf(node.key, node.value));
  });
  const others = aliases.filter((names) => names.some((name) => name && asserted.has(name)));
  return new Set([...asserted, ...others.flat().filter((name) => name !== undefined)]);
}

/** `get` for both `api.get.calls` and `expect(api.get).not.toHaveBeenCalled`. */
function assertedBy(node: Node): string | undefined {
  if (node.type !== 'MemberExpression' && node.type !== 'OptionalMemberExpression') return;
  const member = lastNameOf(node) ?? '';
  if (member === 'calls') return spyNameOf(node.object);
  const expected = CALL_MATCHER.test(member) ? expectedIn(node.object) : undefined;
  return expected && spyNameOf(expected);
}

/** The argument of the `expect` that this chain starts with. */
function expectedIn(node: Node): Node | undefined {
  if (node.type === 'MemberExpression') return expectedIn(node.object);
  if (node.type !== 'CallExpression') return undefined;
  return lastNameOf(node.callee) === 'expect' ? node.arguments[0] : expectedIn(node.callee);
}

function namesOf(...nodes: Node[]): (string | undefined)[] {
  return nodes.map(spyNameOf);
}

/** `get` for `api.get`, `api['get']`, `spyOn(api, 'get')` and any of these with `.and.…()`. */
function spyNameOf(expression: Node): string | undefined {
  const node = withoutTypes(expression);
  if (node.type === 'StringLiteral') return node.value;
  if (node.type === 'MemberExpression' && node.computed) return spyNameOf(node.property);
  if (node.type !== 'CallExpression') return lastNameOf(node);
  const {
    callee,
    arguments: [, method],
  } = node;
  if (lastNameOf(callee) === 'spyOn') return method && spyNameOf(method);
  const and = callee.type === 'MemberExpression' ? callee.object : undefined;
  const isStrategy = and?.type === 'MemberExpression' && lastNameOf(and) === 'and';
  return isStrategy ? spyNameOf(and.object) : undefined;
}
