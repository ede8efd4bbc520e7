import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import {
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
  visit,
  type JSONPath,
  type Node,
  type ParseError,
} from 'jsonc-parser';
import { lowerCase } from 'lodash';
import { z } from 'zod';
import { FlakeError } from '../model/flake-error';
import { decodeText, lineAndColumn } from './decode-text';
import { printable } from '../model/text';
import { shortPath } from '../model/shell';

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

export interface FileFormat<T> {
  /** What the file is, for messages: "report". */
  name: string;
  schema: z.ZodType<T>;
  /** Programs write it, and it can be large: skip the slow search for repeated keys. */
  generated?: boolean;
  /** What to do if it is missing or is no such file. A fault in one that users edit has its place. */
  cure?: string;
}

/** A fault at an offset in the text. */
interface Fault {
  offset: number;
  cause: string;
}

/** Reads JSON, comments and trailing commas allowed. A fault gets the file, place and cause. */
export function readJson<T>(file: string, format: FileFormat<T>): T {
  const shown = shortPath(file);
  const text = decodeText(readBytes(file, format), shown);
  if (format.generated) {
    const quick = format.schema.safeParse(parsePlainJson(text));
    if (quick.success) return quick.data;
  }
  const refuse = ({ offset, cause }: Fault): never => {
    const where = `${shown}:${lineAndColumn(text, offset)}`;
    throw new FlakeError(
      printable(
        `${where}: not a valid ${format.name}: ${cause}${format.cure ? ` ${format.cure}` : ''}`,
      ),
    );
  };

  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (errors[0] || !tree) return refuse(syntaxFault(text, errors[0]));
  const repeated = repeatedKey(tree);
  if (repeated) return refuse(repeated);
  const parsed = format.schema.safeParse(getNodeValue(tree));
  return parsed.success ? parsed.data : refuse(shapeFault(tree, parsed.error.issues));
}

export function hasComments(file: string): boolean {
  const text = decodeText(readFileSync(file), file);
  let found = false;
  visit(text, { onComment: () => void (found = true) });
  return found;
}

function readBytes(file: string, { name, cure }: FileFormat<unknown>): Buffer {
  try {
    const bytes = readFileSync(file);
    return file.endsWith('.gz') ? gunzipSync(bytes) : bytes;
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    const cause = FILE_PROBLEMS[code] ?? message;
    const next = (code !== 'EACCES' && cure) || 'Check the path and its permissions.';
    throw new FlakeError(`Cannot read the ${name} ${shortPath(file)}: ${cause}. ${next}`);
  }
}

function parsePlainJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function syntaxFault(text: string, error: ParseError | undefined): Fault {
  if (!error || text.trim() === '') return { offset: 0, cause: 'the file is empty.' };
  const conflict = text.search(/^<{7} /m);
  if (conflict >= 0) return { offset: conflict, cause: 'it holds an unresolved merge conflict.' };
  const { offset, length } = error;
  if (offset + length >= text.trimEnd().length && !/[}\]]\s*$/.test(text.slice(offset))) {
    return { offset, cause: 'the file ends too early. Was it cut off?' };
  }
  const found = text.slice(offset, offset + Math.min(length, 40));
  const hint = /^['\u2018-\u201e]/.test(found) ? ' JSON needs straight double quotes.' : '';
  return { offset, cause: `${lowerCase(printParseErrorCode(error.error))} at ${found}.${hint}` };
}

/** The later value would silently replace the earlier one. */
function repeatedKey({ type, children = [] }: Node): Fault | undefined {
  const seen = new Set<unknown>();
  for (const child of children) {
    const key: unknown = child.children?.[0]?.value;
    if (type === 'object' && seen.has(key)) {
      return { offset: child.offset, cause: `the key ${JSON.stringify(key)} is given twice.` };
    }
    seen.add(key);
    const inner = repeatedKey(child);
    if (inner) return inner;
  }
  return undefined;
}

function shapeFault(tree: Node, issues: readonly z.core.$ZodIssue[]): Fault {
  const nodeAt = (path: readonly PropertyKey[]): Node | undefined =>
    findNodeAtLocation(tree, [...path] as JSONPath);
  const version = nodeAt(['version']);
  if (version?.type === 'number' && issues.some(({ path }) => path[0] === 'version')) {
    const cause = `this karma-flake cannot read version ${version.value}. Update karma-flake.`;
    return { offset: version.offset, cause };
  }
  // A misspelt key also makes the right one missing; the misspelling is the cause.
  const misspelt = issues.find((issue) => issue.code === 'unrecognized_keys');
  if (misspelt) {
    const [key = ''] = misspelt.keys;
    const offset = nodeAt([...misspelt.path, key])?.parent?.offset ?? 0;
    return { offset, cause: `unknown key ${JSON.stringify(key)}.` };
  }
  const { path = [], message = '' } = issues[0] ?? {};
  const field = z.core.toDotPath(path) || 'the top level';
  const node = nodeAt(path);
  return node
    ? { offset: node.offset, cause: `${field}: ${message.replace('Invalid input: ', '')}.` }
    : { offset: nodeAt(path.slice(0, -1))?.offset ?? 0, cause: `${field} is missing.` };
}
