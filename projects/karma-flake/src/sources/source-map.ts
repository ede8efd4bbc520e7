import {
  AnyMap,
  decodedMappings,
  encodedMappings,
  traceSegment,
  TraceMap,
} from '@jridgewell/trace-mapping';

const LINES_PER_SLICE = 250;
/** One more line, whose only segment moves nothing and so decodes to the totals of all before it. */
const TOTALS = ';AAAA';

/** A source's index, a line and a column, all from 0. */
type Position = readonly [source: number, line: number, column: number];

interface Slice {
  offset: number;
  /** Mappings are steps from the one before, so a slice's own count from here. */
  start: Position;
}

/**
 * A source map that is decoded a slice at a time. Decoded whole, that of a large suite is millions
 * of arrays, which Karma's process would hold and collect while the specs run.
 */
export class SourceMap {
  private readonly sources: readonly string[];
  private readonly mappings: string;
  private readonly slices: Slice[] = [{ offset: 0, start: [0, 0, 0] }];
  private last: { index: number; map: TraceMap } | undefined;

  /** Throws for a text that is no source map. */
  constructor(text: string) {
    const map = AnyMap(text);
    this.sources = map.resolvedSources;
    this.mappings = encodedMappings(map);
  }

  /** Lines and columns count from 1. */
  originOf(
    line: number,
    column: number,
  ): { source: string; line: number; column: number } | undefined {
    const index = Math.floor((line - 1) / LINES_PER_SLICE);
    while (this.slices.length <= index) if (!this.decode(this.slices.length - 1)) return undefined;
    const map = this.decode(index);
    const segment = map && traceSegment(map, (line - 1) % LINES_PER_SLICE, Math.max(column - 1, 0));
    if (!segment || segment.length === 1) return undefined;
    const [source, row, at] = moved((this.slices[index] as Slice).start, segment);
    const name = this.sources[source];
    return name ? { source: name, line: row + 1, column: at + 1 } : undefined;
  }

  /** Also notes where the next slice starts. Undefined past the map's end. */
  private decode(index: number): TraceMap | undefined {
    if (this.last?.index === index) return this.last.map;
    const slice = this.slices[index];
    if (!slice || slice.offset >= this.mappings.length) return undefined;
    const lines = this.mappings.slice(slice.offset).split(';', LINES_PER_SLICE);
    const text = Array.from({ length: LINES_PER_SLICE }, (_, at) => lines[at] ?? '').join(';');
    const map = new TraceMap({ version: 3, sources: [], names: [], mappings: text + TOTALS });
    const totals = decodedMappings(map)[LINES_PER_SLICE]?.[0] ?? [];
    const offset = slice.offset + text.length + 1;
    this.slices[index + 1] = { offset, start: moved(slice.start, totals) };
    this.last = { index, map };
    return map;
  }
}

function moved(from: Position, [, source = 0, line = 0, column = 0]: readonly number[]): Position {
  return [from[0] + source, from[1] + line, from[2] + column];
}
