// Reading and editing a runner's config, with TypeScript's parser.
import type MagicString from 'magic-string';
import ts from 'typescript';

/** The new text, or why the config cannot be edited. */
export type Wired = { text: string } | { uneditable: string };

/** Undefined if it has a syntax error. */
export function parseConfig(fileName: string, text: string): ts.SourceFile | undefined {
  const { diagnostics } = ts.transpileModule(text, { fileName, reportDiagnostics: true });
  if (diagnostics?.some(({ file }) => file)) return undefined;
  return ts.createSourceFile(fileName, text, ts.ScriptTarget.Latest, true);
}

export function descendantsOf(node: ts.Node, found: ts.Node[] = []): ts.Node[] {
  found.push(node);
  node.forEachChild((child) => void descendantsOf(child, found));
  return found;
}

/** The value itself, or that of the file's only variable of that name. */
export function valueBehind(
  argument: ts.Expression | undefined,
  nodes: ts.Node[],
): ts.Expression | undefined {
  let value = argument && unwrapped(argument);
  if (value && ts.isIdentifier(value)) {
    const name = value.text;
    const variables = nodes
      .filter(ts.isVariableDeclaration)
      .filter((v) => v.name.getText() === name);
    const initializer = variables.length === 1 ? variables[0]?.initializer : undefined;
    value = initializer && unwrapped(initializer);
  }
  return value;
}

export function unwrapped(value: ts.Expression): ts.Expression {
  const isWrapper =
    ts.isAsExpression(value) ||
    ts.isSatisfiesExpression(value) ||
    ts.isParenthesizedExpression(value);
  return isWrapper ? unwrapped(value.expression) : value;
}

export function nameOf(member: ts.ObjectLiteralElementLike | undefined): string | undefined {
  return member?.name && 'text' in member.name ? member.name.text : undefined;
}

export function textsIn(node: ts.Node): ts.StringLiteralLike[] {
  return descendantsOf(node).filter(ts.isStringLiteralLike);
}

export function mentions(node: ts.Node, wanted: string): boolean {
  return textsIn(node).some(({ text }) => text === wanted);
}

export function quotedLike(sibling: ts.Node, text: string): string {
  const quote = textsIn(sibling)[0]?.getText()[0] ?? "'";
  return quote + text + quote;
}

/** On a line of its own if `anchor` has one, and then below any comment that ends that line. */
export function insertAfter(edited: MagicString, anchor: ts.Expression, element: string): void {
  const text = edited.original;
  const lineBreak = /\r?\n[ \t]*$/.exec(text.slice(anchor.pos, anchor.getStart()))?.[0];
  const restOfLine = /^(,?)(?:[ \t]*(?:\/\*.*?\*\/|\/\/.*))*[ \t]*(?=\r?\n)/.exec(
    text.slice(anchor.end),
  );
  if (!lineBreak || !restOfLine) {
    edited.appendLeft(anchor.end, `, ${element}`);
    return;
  }
  const [rest, comma] = restOfLine;
  if (!comma) edited.appendLeft(anchor.end, ',');
  edited.appendLeft(anchor.end + rest.length, lineBreak + element + comma);
}
