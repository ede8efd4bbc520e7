// Syntax trees of the user's source files, which are TypeScript or JavaScript.
import type * as Babel from '@babel/parser';
import type { Node, Program } from '@babel/types';
import { onDemand } from './on-demand';

const babel = onDemand<typeof Babel>('@babel/parser');

/** Undefined if the text has an error that the parser cannot step over. */
export function parseSource(text: string): Program | undefined {
  const { parse } = babel();
  // With JSX on, `<Type>value` is an error. Without it, a tag is.
  for (const jsx of [[], ['jsx' as const]]) {
    try {
      return parse(text, {
        sourceType: 'unambiguous',
        errorRecovery: true,
        attachComment: false,
        plugins: ['typescript', 'decorators', 'decoratorAutoAccessors', ...jsx],
      }).program;
    } catch {
      continue;
    }
  }
  return undefined;
}

/** Calls `visit` for each node, parents first, with the nodes around it from the outermost in. */
export function walk(
  node: Node,
  visit: (node: Node, ancestors: readonly Node[]) => void,
  ancestors: Node[] = [],
): void {
  visit(node, ancestors);
  ancestors.push(node);
  for (const child of Object.values(node).flat() as (Node | null | undefined)[]) {
    if (typeof child?.type === 'string') walk(child, visit, ancestors);
  }
  ancestors.pop();
}

export const lineOf = (node: Node): number => node.loc?.start.line ?? 0;

export function holdsLine({ loc }: Node, line: number): boolean {
  return !!loc && loc.start.line <= line && line <= loc.end.line;
}

/** The expression inside any `as`, `satisfies`, `<Type>` and `!`. */
export function withoutTypes(node: Node): Node {
  switch (node.type) {
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSTypeAssertion':
    case 'TSNonNullExpression':
      return withoutTypes(node.expression);
    default:
      return node;
  }
}

/** `stubs.user` for that expression. Undefined for anything but a name or a chain of names. */
export function dottedNameOf(expression: Node | undefined): string | undefined {
  const node = expression && withoutTypes(expression);
  if (node?.type === 'Identifier') return node.name;
  if (node?.type === 'ThisExpression') return 'this';
  if (node?.type !== 'MemberExpression' || node.computed) return undefined;
  const [object, property] = [node.object, node.property].map(dottedNameOf);
  return object && property && `${object}.${property}`;
}

/** `user` for both `user` and `load().user`. */
export function lastNameOf(expression: Node): string | undefined {
  const node = withoutTypes(expression);
  const isMember = node.type === 'MemberExpression' || node.type === 'OptionalMemberExpression';
  return dottedNameOf(isMember && !node.computed ? node.property : node);
}
