import { AnyMap, encodedMappings, traceSegment, TraceMap } from '@jridgewell/trace-mapping';
import { MappingLines, type Position } from './mapping-lines';

/**
 * A source map of which only the lines asked for are decoded. Decoded whole, that of a large suite is
 * millions of arrays, which Karma's process would make and collect while the specs run.
 */
export class SourceMap {
  private readonly sources: readonly string[];
  private readonly lines: MappingLines;
  /** A minified script has all its frames on one line. */
  private last: { line: number; map: TraceMap; start: Position } | undefined;

  /** Throws for a text that is no source map. */
  constructor(text: string) {
    const map = AnyMap(text);
    this.sources = map.resolvedSources;
    this.lines = new MappingLines(encodedMappings(map));
  }

  /** Lines and columns count from 1. */
  originOf(
    line: number,
    column: number,
  ): { source: string; line: number; column: number } | undefined {
    if (this.last?.line !== line) {
      const found = this.lines.at(line - 1);
      if (!found) return undefined;
      const map = new TraceMap({ version: 3, sources: [], names: [], mappings: found.text });
      this.last = { line, map, start: found.start };
    }
    const { map, start } = this.last;
    const segment = traceSegment(map, 0, Math.max(column - 1, 0));
    if (!segment || segment.length === 1) return undefined;
    const source = this.sources[start[0] + segment[1]];
    if (!source) return undefined;
    return { source, line: start[1] + segment[2] + 1, column: start[2] + segment[3] + 1 };
  }
}
