import type * as TraceMapping from '@jridgewell/trace-mapping';
import { sortedLastIndex } from 'lodash';
import { isProjectCode, packageOf, type Bundle, type Section, type ServedFiles } from './bundle';
import { onDemand } from './on-demand';

const traceMapping = onDemand<typeof TraceMapping>('@jridgewell/trace-mapping');

export interface SourcePosition {
  /** Unset when the script is no bundle and has no map: it is its own source. */
  source: string | undefined;
  line?: number;
  column?: number;
}

/** One script of the page, able to say where each of its lines came from. */
export class Script {
  /** Of each section. */
  readonly firstLines: readonly number[];
  private map: TraceMapping.TraceMap | undefined;

  constructor(
    readonly path: string,
    readonly text: string,
    readonly bundle: Bundle,
  ) {
    let line = 1;
    let end = text.indexOf('\n');
    this.firstLines = bundle.sections.map(({ offset }) => {
      for (; end >= 0 && end < offset; end = text.indexOf('\n', end + 1)) line++;
      return line;
    });
  }

  /** Packages are told by their banners alone: their maps take seconds to decode. */
  async loadMap(files: ServedFiles): Promise<void> {
    const { path, text } = this;
    const { sections } = this.bundle;
    const hasProjectCode =
      sections.length > 0 ? sections.some(({ source }) => isProjectCode(source)) : !packageOf(path);
    const at = hasProjectCode ? text.lastIndexOf('//# sourceMappingURL=') : -1;
    const url = at < 0 ? undefined : /=(\S+)/.exec(text.slice(at))?.[1];
    if (url === undefined) return;
    const json = url.startsWith('data:')
      ? Buffer.from(url.slice(url.indexOf(',') + 1), 'base64').toString()
      : await files.read(new URL(url, `http://karma${path}`).pathname);
    try {
      this.map = traceMapping().AnyMap(json ?? '');
    } catch {
      // Without a readable map there is still the file.
    }
  }

  sectionAt(line: number): Section | undefined {
    return this.bundle.sections[sortedLastIndex(this.firstLines, line) - 1];
  }

  originOf(line: number, column: number): SourcePosition {
    const section = this.sectionAt(line);
    if (section && !isProjectCode(section.source)) return { source: section.source };
    // The library counts columns from 0, and throws for a line 0.
    const place = { line: Math.max(line, 1), column: Math.max(column - 1, 0) };
    const mapped = this.map && traceMapping().originalPositionFor(this.map, place);
    if (mapped?.source) {
      return {
        source: section?.source ?? mapped.source,
        line: mapped.line,
        column: mapped.column + 1,
      };
    }
    // The lines of a bundle without a map would mislead, and above its first banner are helpers.
    if (this.firstLines.length > 0 || this.bundle.isMixed)
      return { source: section?.source ?? 'bundler:helpers' };
    return { source: undefined, line, column };
  }
}
