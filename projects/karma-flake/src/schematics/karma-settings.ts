import ts from 'typescript';

/** What a Karma config file says about one of its lists. */
export type ListSetting = ts.ArrayLiteralExpression | 'unset' | 'unclear';

/** Finds the array literal that decides `key`, among the objects given to `config.set()`. */
export function findListSetting(file: ts.SourceFile, key: string): ListSetting {
  const nodes = descendantsOf(file);
  const calls = nodes.filter(isConfigSet);
  const objects = calls.map((call) => objectBehind(call.arguments[0], nodes));
  const members = objects.flatMap((object) => (object ? [...object.properties] : [undefined]));
  const named = members.filter((member) => nameOf(member) === key);
  const [setting] = named;
  if (named.length > 1 || nodes.some((node) => assigns(node, key))) return 'unclear';

  // A spread, or a shared config that is handed `config`, may set the key too. The last one wins.
  const configNames = calls.map((call) => call.expression.expression.getText());
  const handovers = nodes.filter((node) => handsOver(node, configNames));
  const later = members.slice(setting ? members.indexOf(setting) : 0);
  const mayBeOverridden =
    later.some((member) => nameOf(member) === undefined) ||
    handovers.some((call) => !setting || call.pos > setting.pos);
  if (mayBeOverridden) return 'unclear';
  if (!setting) return 'unset';
  const value = ts.isPropertyAssignment(setting) ? unwrapped(setting.initializer) : undefined;
  return value && ts.isArrayLiteralExpression(value) ? value : 'unclear';
}

export function descendantsOf(node: ts.Node, found: ts.Node[] = []): ts.Node[] {
  found.push(node);
  node.forEachChild((child) => void descendantsOf(child, found));
  return found;
}

type MethodCall = ts.CallExpression & { expression: ts.PropertyAccessExpression };

/** `x.set(...)`, where `x` is the first parameter of a function around the call. */
function isConfigSet(node: ts.Node): node is MethodCall {
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression)) return false;
  const { name, expression: receiver } = node.expression;
  const declaresReceiver = (outer: ts.Node): boolean =>
    ts.isFunctionLike(outer) && outer.parameters[0]?.name.getText() === receiver.getText();
  return name.text === 'set' && ts.findAncestor(node, declaresReceiver) !== undefined;
}

/** The literal itself, or the one held by the file's only variable of that name. */
function objectBehind(
  argument: ts.Expression | undefined,
  nodes: ts.Node[],
): ts.ObjectLiteralExpression | undefined {
  let value = argument && unwrapped(argument);
  if (value && ts.isIdentifier(value)) {
    const name = value.text;
    const variables = nodes
      .filter(ts.isVariableDeclaration)
      .filter((v) => v.name.getText() === name);
    const initializer = variables.length === 1 ? variables[0]?.initializer : undefined;
    value = initializer && unwrapped(initializer);
  }
  return value && ts.isObjectLiteralExpression(value) ? value : undefined;
}

function unwrapped(value: ts.Expression): ts.Expression {
  const isWrapper =
    ts.isAsExpression(value) ||
    ts.isSatisfiesExpression(value) ||
    ts.isParenthesizedExpression(value);
  return isWrapper ? unwrapped(value.expression) : value;
}

function nameOf(member: ts.ObjectLiteralElementLike | undefined): string | undefined {
  return member?.name && 'text' in member.name ? member.name.text : undefined;
}

function assigns(node: ts.Node, key: string): boolean {
  return (
    ts.isBinaryExpression(node) &&
    node.operatorToken.kind === ts.SyntaxKind.EqualsToken &&
    ts.isPropertyAccessExpression(node.left) &&
    node.left.name.text === key
  );
}

function handsOver(node: ts.Node, names: string[]): boolean {
  return (
    ts.isCallExpression(node) && node.arguments.some((given) => names.includes(given.getText()))
  );
}
