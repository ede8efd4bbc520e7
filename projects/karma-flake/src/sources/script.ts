import { sortedLastIndex } from 'lodash';
import { esbuildSections, isEsbuildScript } from './esbuild-bundle';
import { webpackSections } from './webpack-bundle';
import { isProjectCode, packageOf, type Section, type ServedFiles } from './bundle';
import { SourceMap } from './source-map';

export interface SourcePosition {
  /** Unset when the script is no bundle and has no map: it is its own source. */
  source: string | undefined;
  line?: number;
  column?: number;
}

/** One script of the page, able to say where each of its lines came from. */
export class Script {
  readonly sections: readonly Section[];
  private firstLines: number[] | undefined;
  private mapText: string | undefined;
  private map: SourceMap | undefined;

  constructor(
    readonly path: string,
    readonly text: string,
  ) {
    this.sections = isEsbuildScript(path) ? esbuildSections(text) : webpackSections(text);
  }

  textOf(section: Section, index: number): string {
    return this.text.slice(section.offset, this.sections[index + 1]?.offset);
  }

  /** Packages are told by their banners alone: their maps take seconds to decode. */
  async loadMap(files: ServedFiles): Promise<void> {
    const { sections, path, text } = this;
    const hasProjectCode =
      sections.length > 0 ? sections.some(({ source }) => isProjectCode(source)) : !packageOf(path);
    const at = hasProjectCode ? text.lastIndexOf('//# sourceMappingURL=') : -1;
    const url = at < 0 ? undefined : /=(\S+)/.exec(text.slice(at))?.[1];
    if (url === undefined) return;
    this.mapText = url.startsWith('data:')
      ? Buffer.from(url.slice(url.indexOf(',') + 1), 'base64').toString()
      : await files.read(new URL(url, `http://karma${path}`).pathname);
  }

  sectionAt(line: number): Section | undefined {
    this.firstLines ??= this.findFirstLines();
    return this.sections[sortedLastIndex(this.firstLines, line) - 1];
  }

  /** Each section with its first line. */
  sectionStarts(): [number, Section][] {
    this.firstLines ??= this.findFirstLines();
    return this.sections.map((section, index) => [this.firstLines?.[index] ?? 0, section]);
  }

  originOf(line: number, column: number): SourcePosition {
    const section = this.sectionAt(line);
    if (section && !isProjectCode(section.source)) return { source: section.source };
    const mapped = this.mapped(line, column);
    if (mapped) return { ...mapped, source: section?.source ?? mapped.source };
    // The lines of a bundle without a map would mislead, and above its first banner are helpers.
    if (this.sections.length > 0) return { source: section?.source ?? 'bundler:helpers' };
    return { source: undefined, line, column };
  }

  private mapped(line: number, column: number): SourcePosition | undefined {
    if (this.mapText !== undefined) {
      const text = this.mapText;
      this.mapText = undefined;
      try {
        this.map = new SourceMap(text);
      } catch {
        // Without a readable map there is still the file.
      }
    }
    return this.map?.originOf(line, column);
  }

  private findFirstLines(): number[] {
    let line = 1;
    let end = this.text.indexOf('\n');
    return this.sections.map(({ offset }) => {
      for (; end >= 0 && end < offset; end = this.text.indexOf('\n', end + 1)) line++;
      return line;
    });
  }
}
