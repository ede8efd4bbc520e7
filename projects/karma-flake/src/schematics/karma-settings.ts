import ts from 'typescript';
import { descendantsOf, nameOf, unwrapped, valueBehind } from './config-syntax';

/** What a Karma config file says about one of its lists. */
export type ListSetting = ts.ArrayLiteralExpression | 'unset' | 'unclear';

/** Finds the array literal that decides `key`, among the objects given to `config.set()`. */
export function findListSetting(file: ts.SourceFile, key: string): ListSetting {
  const nodes = descendantsOf(file);
  const calls = nodes.filter(isConfigSet);
  const objects = calls.map((call) => valueBehind(call.arguments[0], nodes));
  const members = objects.flatMap((object) =>
    object && ts.isObjectLiteralExpression(object) ? [...object.properties] : [undefined],
  );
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

type MethodCall = ts.CallExpression & { expression: ts.PropertyAccessExpression };

/** `x.set(...)`, where `x` is the first parameter of a function around the call. */
function isConfigSet(node: ts.Node): node is MethodCall {
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression)) return false;
  const { name, expression: receiver } = node.expression;
  const declaresReceiver = (outer: ts.Node): boolean =>
    ts.isFunctionLike(outer) && outer.parameters[0]?.name.getText() === receiver.getText();
  return name.text === 'set' && ts.findAncestor(node, declaresReceiver) !== undefined;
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
