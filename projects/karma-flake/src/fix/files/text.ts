// The text of a source file, and its bytes again after an edit.
import { isUtf8 } from 'node:buffer';
import { decodeText, encodeLike } from '../../store/decode-text';

/** In a file with a code page, each byte stands for itself, so that it is written back as it was. */
function hasCodePage(bytes: Buffer): boolean {
  return !isUtf8(bytes) && !/^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
}

/** Undefined if the text would not give the same bytes again. */
export function textOf(bytes: Buffer): string | undefined {
  try {
    const text = hasCodePage(bytes) ? bytes.toString('latin1') : decodeText(bytes, '');
    return bytesLike(bytes, text).equals(bytes) ? text : undefined;
  } catch {
    return undefined;
  }
}

export function bytesLike(original: Buffer, text: string): Buffer {
  return hasCodePage(original) ? Buffer.from(text, 'latin1') : encodeLike(original, text);
}
