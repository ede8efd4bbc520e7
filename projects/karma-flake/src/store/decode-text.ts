import { isUtf8 } from 'node:buffer';
import { FlakeError } from '../model/flake-error';

/** The text of a JSON file as editors and shells save it: UTF-8 or UTF-16, with or without a BOM. */
export function decodeText(bytes: Buffer, file: string): string {
  if (/^(fffe0000|0000|..000000)/.test(startOf(bytes))) {
    throw new FlakeError(`${file}: the file is UTF-32 or not text. Save it as UTF-8.`);
  }
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  if (encoding !== 'utf-8' || isUtf8(bytes)) return text;
  const at = text.indexOf('\ufffd');
  // A file that was cut off in the middle of a character is for the parser to refuse.
  if (at === text.length - 1) return text;
  // Guessing a code page would silently change spec names, which then match nothing.
  throw new FlakeError(
    `${file}:${lineAndColumn(text, at)}: this character is not UTF-8. ` + 'Save the file as UTF-8.',
  );
}

/** The text in the encoding of `original`, with a BOM if that has one. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const encoding = encodingOf(original);
  const whole = /^(efbbbf|fffe|feff)/.test(startOf(original)) ? `\ufeff${text}` : text;
  const bytes = Buffer.from(whole, encoding === 'utf-8' ? 'utf8' : 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}

/** JSON starts with ASCII, so in UTF-16 without a BOM one of the first two bytes is zero. */
function encodingOf(bytes: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if (/^(fffe|..00)/.test(startOf(bytes))) return 'utf-16le';
  return /^(feff|00)/.test(startOf(bytes)) ? 'utf-16be' : 'utf-8';
}

function startOf(bytes: Buffer): string {
  return bytes.subarray(0, 4).toString('hex');
}

/** `line:column`, both counted from 1. */
export function lineAndColumn(text: string, offset: number): string {
  const [before, lineBreak] = [text.slice(0, offset), /\r\n?|\n/g];
  let [line, start] = [1, 0];
  for (; lineBreak.test(before); line++) start = lineBreak.lastIndex;
  return `${line}:${offset - start + 1}`;
}
