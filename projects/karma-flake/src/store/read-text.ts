import { constants } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { FlakeError } from '../model/flake-error';
import { shortPath } from '../model/shell';
import { printable } from '../model/text';
import { decodeText } from './decode-text';

export const MB: number = 2 ** 20;

/** The longest text that Node.js can hold, so no release has written a larger file. */
export const LARGEST_FILE: number = constants.MAX_STRING_LENGTH;

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  Z_BUF_ERROR: 'the file ends too early',
  Z_DATA_ERROR: 'it is damaged, or is not gzipped',
};

export interface TextFormat {
  /** What the file is, for messages: "report". */
  name: string;
  /** Also of a gzipped file's content. Default: 32 MB. */
  maxBytes?: number;
  /** What to do if it cannot be read. */
  cure?: string;
}

/** Unpacks a `.gz` file. Throws a `FlakeError` with the system's error as its cause. */
export function readText(file: string, { name, maxBytes = 32 * MB, cure }: TextFormat): string {
  const shown = printable(shortPath(file));
  let bytes: Buffer;
  try {
    if (statSync(file).size > maxBytes) throw new RangeError();
    bytes = readFileSync(file);
    if (file.endsWith('.gz')) bytes = gunzipSync(bytes, { maxOutputLength: maxBytes });
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    const problem =
      error instanceof RangeError
        ? `it is larger than the limit of ${Math.round(maxBytes / MB)} MB`
        : (FILE_PROBLEMS[code] ?? message);
    const next = code === 'EACCES' ? 'Check its permissions.' : (cure ?? 'Is it the right file?');
    throw new FlakeError(`Cannot read the ${name} ${shown}: ${problem}. ${next}`, { cause: error });
  }
  return decodeText(bytes, shown);
}
