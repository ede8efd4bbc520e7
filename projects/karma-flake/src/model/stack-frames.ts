import type { Location } from './report';
import { parse } from 'stacktrace-parser';

export interface RawFrame {
  /** Of the function. */
  name: string;
  /** The script's URL without its origin and query. */
  path: string;
  line: number;
  column: number;
}

/** One line of a stack. Undefined if it names no script, as for `Array.forEach`. */
export function parseFrame(text: string): RawFrame | undefined {
  const [frame] = parse(text);
  if (!frame?.file?.includes('/') || frame.lineNumber === null) return undefined;
  const path = frame.file.replace(/^https?:\/\/[^/]+|^file:\/\/(\/(?=\w:))?|\?.*$/g, '');
  return { name: frame.methodName, path, line: frame.lineNumber, column: frame.column ?? 1 };
}

export function locationOf({ file, line, column }: Location): Location {
  return { file, line, column };
}
