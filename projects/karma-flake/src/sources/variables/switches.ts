// Which pieces of the project's code get a switch, by which a trial can skip them.
import type { AnyNode as Node } from 'acorn';
import { roleOfName } from '../spec-source';

/** What has an effect, or may have. */
const ACTIONS = /^(Call|New|Chain|Await|Yield|Assignment|Update|TaggedTemplate)Expression$/;
/** The bundlers' functions that load a module or count coverage. */
const PLUMBING =
  /^(__webpack_|__vite_ssr_\D+$|cov_[a-z\d]{6,}$|init_|require_|__(esm|commonJS|export|toESM|async)$)/;

export interface Switch {
  expression: Node;
  /** A skipped item of a spec file's list is left out, and a skipped `await` still lets time pass. */
  role: 'item' | 'awaited' | 'other';
}

/** The expressions of this node that can be skipped. `path` ends with the node itself. */
export function switchesOf(node: Node, path: readonly Node[]): Switch[] {
  if (node.type === 'ArrayExpression') {
    // Specs set much up through lists, such as that of their providers.
    return node.elements.flatMap((item) =>
      item?.type === 'ObjectExpression' ? { expression: item, role: 'item' } : [],
    );
  }
  const expression = expressionOf(node, path);
  if (!expression || !isAction(expression)) return [];
  const isWait = expression.type === 'AwaitExpression' || expression.type === 'YieldExpression';
  const awaited = isWait ? expression.argument : undefined;
  return [awaited ? { expression: awaited, role: 'awaited' } : { expression, role: 'other' }];
}

/** The node whose line a stack would name: for a chain of calls, its last method. */
export function anchorOf(node: Node): Node {
  if (node.type === 'ChainExpression') return anchorOf(node.expression);
  if (node.type === 'SequenceExpression') return anchorOf(node.expressions.at(-1) as Node);
  if (node.type === 'AwaitExpression' || node.type === 'YieldExpression')
    return node.argument ? anchorOf(node.argument) : node;
  const callee = node.type === 'CallExpression' ? node.callee : undefined;
  return callee?.type === 'MemberExpression' ? callee.property : node;
}

function expressionOf(node: Node, path: readonly Node[]): Node | null | undefined {
  switch (node.type) {
    case 'ExpressionStatement':
      return node.expression;
    case 'ReturnStatement':
      return node.argument;
    case 'ArrowFunctionExpression':
      return node.body;
    case 'VariableDeclarator':
      return path.at(-3)?.type.startsWith('For') ? undefined : node.init;
    default:
      return undefined;
  }
}

function isAction(node: Node): boolean {
  switch (node.type) {
    case 'SequenceExpression':
      // Coverage puts its counter before an expression in this way.
      return isAction(node.expressions.at(-1) as Node);
    case 'LogicalExpression':
      return isAction(node.right);
    case 'ConditionalExpression':
      return isAction(node.consequent) || isAction(node.alternate);
    case 'UnaryExpression':
      return node.operator === 'delete' || isAction(node.argument);
    default:
      return ACTIONS.test(node.type) && !mustRun(node);
  }
}

/** Skipping these would change which specs there are, or end the constructor around them. */
function mustRun(node: Node): boolean {
  switch (node.type) {
    case 'Super':
      return true;
    case 'Identifier':
      return PLUMBING.test(node.name) || roleOfName(node.name) !== undefined;
    case 'CallExpression':
      return mustRun(node.callee);
    case 'MemberExpression':
      return node.object.type !== 'Super' && (isImportedRole(node) || mustRun(node.object));
    case 'SequenceExpression':
      return isImportedRole(node.expressions.at(-1) as Node);
    case 'AwaitExpression':
      return node.argument.type === 'CallExpression' && isViteImport(node.argument.callee);
    case 'UpdateExpression':
      return mustRun(node.argument);
    case 'AssignmentExpression':
      return node.right.type === 'CallExpression' && node.right.callee.type === 'Super';
    default:
      return false;
  }
}

/** Vite makes `__vi_import_0__.it` of an `it` that a file imports. */
function isImportedRole(node: Node): boolean {
  if (node.type !== 'MemberExpression' || node.property.type !== 'Identifier') return false;
  return isViteImport(node.object) && roleOfName(node.property.name) !== undefined;
}

function isViteImport(node: Node): boolean {
  return node.type === 'Identifier' && /^__vi(te_ssr)?_import_/.test(node.name);
}
