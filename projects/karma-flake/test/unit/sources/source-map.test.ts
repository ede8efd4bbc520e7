import {
  encodedMap,
  originalPositionFor,
  TraceMap,
  type SourceMapSegment,
} from '@jridgewell/trace-mapping';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SourceMap } from '../../../src/sources/source-map';

const column = fc.nat(40);
const origin = [fc.nat(2), fc.nat(90_000), fc.nat(80)];
const segment = fc.oneof(
  fc.tuple(column),
  fc.tuple(column, ...origin),
  fc.tuple(column, ...origin, fc.nat(1)),
);
const lines = fc.array(fc.array(segment, { maxLength: 3 }), { maxLength: 800, size: 'max' });
const places = fc.array(fc.tuple(fc.integer({ min: 1, max: 1100 }), column), { minLength: 60 });

it('traces any place, in any order, as the map decoded whole does', () => {
  fc.assert(
    fc.property(lines, places, (mappings, asked) => {
      const whole = new TraceMap({
        version: 3,
        sources: ['a.ts', 'b.ts', 'c.ts'],
        sourceRoot: 'src',
        names: ['first', 'second'],
        mappings: mappings as SourceMapSegment[][],
      });
      const lazy = new SourceMap(JSON.stringify(encodedMap(whole)));
      for (const [line, at] of asked) {
        const { source, ...place } = originalPositionFor(whole, { line, column: at });
        expect(lazy.originOf(line, at + 1)).toEqual(
          source === null ? undefined : { source, line: place.line, column: place.column! + 1 },
        );
      }
    }),
    { seed: 1, numRuns: 25 },
  );
});

it('reads a map of sections', () => {
  const map = { version: 3, sources: ['late.ts'], names: [], mappings: 'AAEA' };
  const sections = [{ offset: { line: 600, column: 0 }, map }];
  const lazy = new SourceMap(JSON.stringify({ version: 3, sections }));
  expect(lazy.originOf(601, 1)).toEqual({ source: 'late.ts', line: 3, column: 1 });
});

it('throws for a text that is no map', () => {
  expect(() => new SourceMap('<html>')).toThrow(SyntaxError);
});
