import {
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
  visit,
  type JSONPath,
  type Node,
  type ParseErrorCode,
} from 'jsonc-parser';
import { attempt, get, isError, lowerCase } from 'lodash';
import { z } from 'zod';
import { FlakeError } from '../model/flake-error';
import { shortPath } from '../model/shell';
import { printable } from '../model/text';
import { lineAndColumn } from './decode-text';
import { MB, readText, type TextFormat } from './read-text';

/** Real files nest less than 10 deep. The parser calls itself for each level. */
const MAX_DEPTH = 100;
/** A fault's line is found in a syntax tree, which takes 30 times the memory of the text. */
const MAX_LOCATED_LENGTH = 8 * MB;
const CUT_OFF = 'the file ends too early. Was it cut off?';
const LENIENT = { allowTrailingComma: true };

export interface FileFormat<T> extends TextFormat {
  schema: z.ZodType<T>;
  /** Programs write it, and it can be large: skip the slow search for repeated keys. */
  generated?: boolean;
}

class Fault extends Error {
  /** `offset` is its place in the text, if that is known. */
  constructor(
    cause: string,
    readonly offset?: number,
  ) {
    super(cause);
  }
}

/** Reads JSON, comments and trailing commas allowed. A fault gets the file, place and cause. */
export function readJson<T>(file: string, format: FileFormat<T>): T {
  const { name, schema, generated, cure } = format;
  const text = readText(file, format);
  try {
    if (generated && text.length > MAX_LOCATED_LENGTH) return parseLarge(text, schema);
    const quick = generated ? schema.safeParse(attempt(JSON.parse, text)) : undefined;
    return quick?.success ? quick.data : parseWithPlaces(text, schema);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    const place = error.offset === undefined ? '' : `:${lineAndColumn(text, error.offset)}`;
    const problem = `${shortPath(file)}${place}: not a valid ${name}: ${error.message}`;
    throw new FlakeError(printable(cure ? `${problem} ${cure}` : problem));
  }
}

/** Of a file that `readJson` has accepted. */
export function hasComments(file: string): boolean {
  let found = false;
  visit(readText(file, { name: 'file' }), { onComment: () => void (found = true) });
  return found;
}

function parseLarge<T>(text: string, schema: z.ZodType<T>): T {
  if (text.startsWith('{') && !text.trimEnd().endsWith('}')) throw new Fault(CUT_OFF);
  const value: unknown = /^\s*\{/.test(text) ? attempt(JSON.parse, text) : undefined;
  if (value === undefined || isError(value)) {
    throw new Fault('it is cut off or damaged, or is no JSON object.');
  }
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw shapeFault(parsed.error.issues, value);
}

function parseWithPlaces<T>(text: string, schema: z.ZodType<T>): T {
  checkSyntax(text);
  const tree = parseTree(text, [], LENIENT) as Node;
  checkKeys(tree);
  const value: unknown = getNodeValue(tree);
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw shapeFault(parsed.error.issues, value, tree);
}

/** Stops at the first fault, and builds nothing. */
function checkSyntax(text: string): void {
  let depth = 0;
  const enter = (offset: number): void => {
    if (++depth > MAX_DEPTH) throw new Fault(`it is nested more than ${MAX_DEPTH} deep.`, offset);
  };
  const leave = (): void => void depth--;
  const onError = (code: ParseErrorCode, offset: number, length: number): never => {
    throw syntaxFault(text, code, offset, length);
  };
  const nesting = { onObjectBegin: enter, onArrayBegin: enter };
  visit(text, { ...nesting, onObjectEnd: leave, onArrayEnd: leave, onError }, LENIENT);
}

function syntaxFault(text: string, code: ParseErrorCode, offset: number, length: number): Fault {
  if (text.trim() === '') return new Fault('the file is empty.', 0);
  const conflict = text.search(/^<{7} /m);
  if (conflict >= 0) return new Fault('it holds an unresolved merge conflict.', conflict);
  if (offset + length >= text.trimEnd().length && !/[}\]]\s*$/.test(text.slice(offset))) {
    return new Fault(CUT_OFF, offset);
  }
  const found = text.slice(offset, offset + Math.min(length, 40));
  const hint = /^['\u2018-\u201e]/.test(found) ? ' JSON needs straight double quotes.' : '';
  return new Fault(`${lowerCase(printParseErrorCode(code))} at ${found}.${hint}`, offset);
}

/** The later value of a repeated key would silently replace the earlier one. */
function checkKeys({ type, children = [] }: Node): void {
  const seen = new Set<unknown>();
  for (const child of children) {
    const key: unknown = child.children?.[0]?.value;
    if (type === 'object' && seen.has(key)) {
      throw new Fault(`the key ${JSON.stringify(key)} is given twice.`, child.offset);
    }
    seen.add(key);
    checkKeys(child);
  }
}

function shapeFault(issues: readonly z.core.$ZodIssue[], value: unknown, tree?: Node): Fault {
  const nodeAt = (path: readonly PropertyKey[]): Node | undefined =>
    tree && findNodeAtLocation(tree, [...path] as JSONPath);
  const version: unknown = get(value, 'version');
  if (typeof version === 'number' && issues.some(({ path }) => path[0] === 'version')) {
    const cause = `this karma-flake cannot read version ${version}. Update karma-flake.`;
    return new Fault(cause, nodeAt(['version'])?.offset);
  }
  // A misspelt key also makes the right one missing; the misspelling is the cause.
  const misspelt = issues.find((issue) => issue.code === 'unrecognized_keys');
  if (misspelt) {
    const [key = ''] = misspelt.keys;
    const offset = nodeAt([...misspelt.path, key])?.parent?.offset;
    return new Fault(`unknown key ${JSON.stringify(key)}.`, offset);
  }
  const issue = issues[0] as z.core.$ZodIssue;
  const { path } = issue;
  const { message } = (issue.code === 'invalid_key' && issue.issues[0]) || issue;
  const field = z.core.toDotPath(path) || 'the top level';
  return path.length > 0 && get(value, path) === undefined
    ? new Fault(`${field} is missing.`, nodeAt(path.slice(0, -1))?.offset)
    : new Fault(`${field}: ${message.replace('Invalid input: ', '')}.`, nodeAt(path)?.offset);
}
