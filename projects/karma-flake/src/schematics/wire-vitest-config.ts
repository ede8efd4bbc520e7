import MagicString from 'magic-string';
import ts from 'typescript';
import {
  descendantsOf,
  insertAfter,
  mentions,
  nameOf,
  parseConfig,
  quotedLike,
  unwrapped,
  valueBehind,
  type Wired,
} from './config-syntax';

const NAME = 'karmaFlake';
const ENTRY = 'karma-flake/vitest';

export const NEW_VITEST_CONFIG = `import { ${NAME} } from '${ENTRY}';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  plugins: [${NAME}()],
});
`;

/** Adds the plugin and its import to a Vitest config. Every other character stays as it is. */
export function wireVitestConfig(fileName: string, text: string): Wired {
  const file = parseConfig(fileName, text);
  if (!file) return { uneditable: 'it has a syntax error' };
  if (mentions(file, ENTRY)) return { text };
  const nodes = descendantsOf(file);
  if (nodes.some((node) => ts.isIdentifier(node) && node.text === NAME))
    return { uneditable: `it has a ${NAME} of its own` };
  if (nodes.some((node) => ts.isPropertyAssignment(node) && nameOf(node) === 'browser'))
    return { uneditable: 'it may turn on browser mode, which karma-flake does not support' };
  const exported = file.statements.flatMap((each) => exportedBy(each) ?? [])[0];
  const config = objectIn(exported, nodes);
  if (!exported || !config) return { uneditable: 'the object that it exports is built elsewhere' };

  const edited = new MagicString(text);
  const { properties } = config;
  const plugins = properties.find((each) => nameOf(each) === 'plugins');
  // A spread may bring a list of its own. The last one wins.
  if (properties.slice(plugins ? properties.indexOf(plugins) : 0).some(ts.isSpreadAssignment))
    return { uneditable: 'a spread may set its "plugins"' };
  if (plugins) {
    const list = ts.isPropertyAssignment(plugins) ? unwrapped(plugins.initializer) : undefined;
    if (!list || !ts.isArrayLiteralExpression(list))
      return { uneditable: 'its "plugins" list is built elsewhere' };
    const last = list.elements.at(-1);
    if (last) insertAfter(edited, last, `${NAME}()`);
    else edited.appendLeft(list.getStart() + 1, `${NAME}()`);
  } else {
    const [first] = properties;
    const gap = /\r?\n[ \t]*$/.exec(first ? text.slice(first.pos, first.getStart()) : '')?.[0];
    const code = `${gap ?? ' '}plugins: [${NAME}()]${first ? ',' : ' '}`;
    edited.appendLeft(config.getStart() + 1, code);
  }
  addImport(edited, file, ts.isExportAssignment(exported.parent));
  return { text: edited.toString() };
}

function exportedBy(statement: ts.Statement): ts.Expression | undefined {
  if (ts.isExportAssignment(statement)) return statement.expression;
  const assignment = ts.isExpressionStatement(statement) && statement.expression;
  const isExport =
    assignment &&
    ts.isBinaryExpression(assignment) &&
    assignment.left.getText() === 'module.exports';
  return isExport ? assignment.right : undefined;
}

/** Through `defineConfig`, the last part of a `mergeConfig`, and a function with one result. */
function objectIn(
  given: ts.Expression | undefined,
  nodes: ts.Node[],
): ts.ObjectLiteralExpression | undefined {
  const value = valueBehind(given, nodes);
  if (!value || ts.isObjectLiteralExpression(value)) return value;
  if (ts.isCallExpression(value)) {
    const at = { defineConfig: 0, mergeConfig: 1 }[value.expression.getText()];
    return objectIn(typeof at === 'number' ? value.arguments[at] : undefined, nodes);
  }
  if (!ts.isArrowFunction(value) && !ts.isFunctionExpression(value)) return undefined;
  if (!ts.isBlock(value.body)) return objectIn(value.body, nodes);
  const [only, ...others] = descendantsOf(value.body)
    .filter(ts.isReturnStatement)
    .filter((each) => ts.findAncestor(each, ts.isFunctionLike) === value);
  return others.length === 0 ? objectIn(only?.expression, nodes) : undefined;
}

/** Above the first statement, and below any comment or directive that heads the file. */
function addImport(edited: MagicString, file: ts.SourceFile, isModule: boolean): void {
  const isDirective = (each: ts.Statement): boolean =>
    ts.isExpressionStatement(each) && ts.isStringLiteral(each.expression);
  const first = file.statements.find((each) => !isDirective(each)) as ts.Statement;
  const from = quotedLike(file, ENTRY);
  const code = isModule
    ? `import { ${NAME} } from ${from}`
    : `const { ${NAME} } = require(${from})`;
  const semicolon = first.getText().endsWith(';') ? ';' : '';
  edited.appendLeft(first.getStart(), code + semicolon + (/\r?\n/.exec(file.text)?.[0] ?? '\n'));
}
