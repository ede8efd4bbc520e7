import { isUtf8 } from 'node:buffer';
import { FlakeError } from '../model/flake-error';

/**
 * The text of a JSON file as editors and shells save it: UTF-8 or UTF-16, with or without a BOM.
 * JSON starts with ASCII, so the place of the first zero byte gives away UTF-16 that has no BOM.
 */
export function decodeText(bytes: Buffer, file: string): string {
  const start = bytes.subarray(0, 4).toString('hex');
  if (/^(fffe0000|0000|..000000)/.test(start)) {
    throw new FlakeError(`${file}: the file is UTF-32 or not text. Save it as UTF-8.`);
  }
  if (/^(fffe|..00)/.test(start)) return new TextDecoder('utf-16le').decode(bytes);
  if (/^(feff|00)/.test(start)) return new TextDecoder('utf-16be').decode(bytes);

  const text = new TextDecoder().decode(bytes);
  if (isUtf8(bytes)) return text;
  // Guessing a code page would silently change spec names, which then match nothing.
  throw new FlakeError(
    `${file}:${lineAndColumn(text, text.indexOf('\ufffd'))}: this character is not UTF-8. ` +
      'Save the file as UTF-8.',
  );
}

/** `line:column`, both counted from 1. */
export function lineAndColumn(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
}
