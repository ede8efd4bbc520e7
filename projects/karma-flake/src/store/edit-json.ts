// Edits to JSON with comments that leave the rest of the text as it is. jsonc-parser's own
// `modify` drops the comments beside a removed item, and lays out the neighbouring lines anew.
import {
  createScanner,
  findNodeAtLocation,
  parseTree,
  type JSONPath,
  type Node,
} from 'jsonc-parser';

/** Adds an object of texts to the end of the array at `path`, laid out like the item before it. */
export function appendItem(text: string, path: JSONPath, item: Record<string, string>): string {
  const array = nodeAt(text, path);
  const last = array.children?.at(-1);
  const members = Object.entries(item).map(([key, value]) => member(key, value));
  return append(text, array, (newLine) =>
    newLine === undefined || (last && !spansLines(text, last))
      ? `{ ${members.join(', ')} }`
      : `{${members.map((one) => newLine + indentUnit(text) + one).join(',')}${newLine}}`,
  );
}

/** Sets a property of the object at `path`. */
export function setProperty(text: string, path: JSONPath, key: string, value: string): string {
  const object = nodeAt(text, path);
  const old = findNodeAtLocation(object, [key]);
  if (!old) return append(text, object, () => member(key, value));
  return text.slice(0, old.offset) + JSON.stringify(value) + text.slice(endOf(old));
}

/** Removes the array item at `path` and its comma. Comments outside the item stay. */
export function removeItem(text: string, path: JSONPath): string {
  const item = nodeAt(text, path);
  const ownComma = commaAfter(text, item);
  if (ownComma !== undefined) return cut(withoutCharacter(text, ownComma), item);
  const previous = item.parent?.children?.at(-2);
  const comma = previous && commaAfter(text, previous);
  return comma === undefined ? cut(text, item) : withoutCharacter(cut(text, item), comma);
}

/** `write` is given the line break and indentation of the new child, if it gets its own line. */
function append(text: string, parent: Node, write: (newLine?: string) => string): string {
  const last = parent.children?.at(-1);
  const close = endOf(parent) - 1;
  // After any comment that follows the last child.
  const at = text.slice(0, close).trimEnd().length;
  const hasTrailingComma = last !== undefined && commaAfter(text, last) !== undefined;
  const head =
    last && !hasTrailingComma
      ? `${text.slice(0, endOf(last))},${text.slice(endOf(last), at)}`
      : text.slice(0, at);
  const comma = hasTrailingComma ? ',' : '';
  if (last && !spansLines(text, parent)) return `${head} ${write()}${comma}${text.slice(at)}`;

  const lineBreak = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  const outer = lineBreak + indentAt(text, parent.offset);
  const inner = last ? lineBreak + indentAt(text, last.offset) : outer + indentUnit(text);
  const tail = spansLines(text, parent) ? text.slice(at) : outer + text.slice(close);
  return head + inner + write(inner) + comma + tail;
}

/** Removes the node with the space beside it, or its whole lines if nothing else is on them. */
function cut(text: string, node: Node): string {
  const [before, after] = [text.slice(0, node.offset), text.slice(endOf(node))];
  const start = lineStart(text, node.offset);
  const startsLine = before.slice(start).trim() === '';
  const lineEnd = /^[ \t]*(\r\n?|\n)/.exec(after)?.[0];
  if (startsLine && lineEnd) return before.slice(0, start) + after.slice(lineEnd.length);
  if (!startsLine && before.endsWith(' ')) return before.slice(0, -1) + after;
  return before + after.replace(/^[ \t]+/, '');
}

function withoutCharacter(text: string, offset: number): string {
  return text.slice(0, offset) + text.slice(offset + 1);
}

function commaAfter(text: string, node: Node): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(endOf(node));
  scanner.scan();
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
}

function nodeAt(text: string, path: JSONPath): Node {
  const tree = parseTree(text, [], { allowTrailingComma: true });
  const node = tree && findNodeAtLocation(tree, path);
  if (!node) throw new Error(`The JSON has nothing at ${path.join('.')}.`);
  return node;
}

function member(key: string, value: string): string {
  return `${JSON.stringify(key)}: ${JSON.stringify(value)}`;
}

function endOf({ offset, length }: Node): number {
  return offset + length;
}

function spansLines(text: string, node: Node): boolean {
  return /[\r\n]/.test(text.slice(node.offset, endOf(node)));
}

function lineStart(text: string, offset: number): number {
  return Math.max(text.lastIndexOf('\n', offset - 1), text.lastIndexOf('\r', offset - 1)) + 1;
}

function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(lineStart(text, offset)))?.[0] ?? '';
}

/** The indentation of the first top-level key. */
function indentUnit(text: string): string {
  return indentAt(text, nodeAt(text, []).children?.[0]?.offset ?? 0) || '  ';
}
