import { stripVTControlCharacters } from 'node:util';
import { printable } from './text';

const OUTPUT_LINES = 40;

/** Each item on an indented line of its own, to end an error message with. */
export function listed(items: readonly string[]): string {
  return items.map((item) => `\n  ${printable(item)}`.trimEnd() || '\n').join('');
}

/** The last lines that another program printed, to end an error message with. */
export function quoted(output: string): string {
  const text = stripVTControlCharacters(output).trim().replaceAll('\t', '  ');
  return listed(text.split(/\r?\n/).slice(-OUTPUT_LINES));
}
