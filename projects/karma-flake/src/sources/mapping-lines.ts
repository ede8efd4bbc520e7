/** A source's index, a line and a column, all from 0. */
export type Position = readonly [source: number, line: number, column: number];

export interface MappingLine {
  text: string;
  /** Mappings are steps from the one before, so the line's own count from here. */
  start: Position;
}

const BASE_64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const DIGITS = Uint8Array.from({ length: 128 }, (_, code) =>
  BASE_64.indexOf(String.fromCharCode(code)),
);
const [COMMA, SEMICOLON] = [',', ';'].map((sign) => sign.charCodeAt(0));
/** A digit holds five bits of its number, and a sixth that says whether more digits follow. */
const BITS = 5;
const GOES_ON = 1 << BITS;

/**
 * The lines of a source map's `mappings`, each of which can then be decoded alone. Libraries decode
 * all that comes before a line into arrays, which takes far longer than adding up its steps.
 */
export class MappingLines {
  /** Four numbers a line: its offset in the text, and its start. */
  private readonly starts: number[] = [0, 0, 0, 0];

  constructor(private readonly mappings: string) {
    let [source, line, column] = [0, 0, 0];
    let [field, value, shift] = [0, 0, 0];
    for (let at = 0; at < mappings.length; at++) {
      const code = mappings.charCodeAt(at);
      if (code === COMMA || code === SEMICOLON) {
        if (code === SEMICOLON) this.starts.push(at + 1, source, line, column);
        field = 0;
        continue;
      }
      const digit = DIGITS[code] ?? 0;
      value |= (digit & (GOES_ON - 1)) << shift;
      shift += BITS;
      if (digit & GOES_ON) continue;
      // The lowest bit is the sign.
      const step = value & 1 ? -(value >>> 1) : value >>> 1;
      if (field === 1) source += step;
      else if (field === 2) line += step;
      else if (field === 3) column += step;
      field++;
      value = shift = 0;
    }
  }

  /** Counts from 0. Undefined past the map's end. */
  at(index: number): MappingLine | undefined {
    const [offset, source = 0, line = 0, column = 0, next] = this.starts.slice(
      4 * index,
      4 * index + 5,
    );
    if (offset === undefined) return undefined;
    const text = this.mappings.slice(offset, next === undefined ? undefined : next - 1);
    return { text, start: [source, line, column] };
  }
}
