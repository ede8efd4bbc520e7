import { setImmediate } from 'node:timers/promises';
import { memoize, once, sortedIndexBy, sortedLastIndex } from 'lodash';
import type { Reach } from '../../model/variables';
import {
  isProjectCode,
  isSpecFile,
  packageOf,
  withoutCoverageTable,
  type Section,
} from '../bundle';
import { parsePart } from '../esbuild-bundle';
import type { Script } from '../script';
import { parseModule } from '../webpack-bundle';
import { insertionsFor, withInsertions, type Insertion } from './instrument';

/** Putting back the variables of what runs the specs would break the trial itself. */
const TEST_MACHINERY =
  /node_modules\/(zone\.js|jasmine|karma|source-map-support|@angular-devkit|@angular\/(compiler|build|.*\btesting\b))/;
/** Reading a large bundle takes seconds, in which other trials wait for this process. */
const PAUSE_EVERY = 200_000;

interface Piece extends Section {
  end: number;
  isLibrary: boolean;
}

/** A script as a trial gets it, to see its variables. */
export class InstrumentedScript {
  /** The project's source files in it that the parser did not understand. */
  readonly unparsed: string[] = [];
  private readonly pieces: Piece[];
  private projectInsertions: Insertion[] = [];

  constructor(
    readonly script: Script,
    private readonly number: number,
    /** For a script that is no bundle: its file, and the package that it lies in. */
    whole: { file: string; library: string | undefined } | undefined,
  ) {
    const { text, bundle } = script;
    const sections = bundle.sections.map((section, index) => ({
      ...section,
      end: bundle.sections[index + 1]?.offset ?? text.length,
      isLibrary: packageOf(section.source) !== undefined,
    }));
    const one = bundle.isMixed ? { file: script.path, library: undefined } : whole;
    const pieces =
      sections.length > 0 || !one
        ? sections.filter(({ source, isLibrary }) => isLibrary || isProjectCode(source))
        : [{ offset: 0, end: text.length, source: one.file, isLibrary: Boolean(one.library) }];
    this.pieces = pieces.filter(({ source }) => !TEST_MACHINERY.test(source));
  }

  changesFor(reach: Reach): boolean {
    return this.pieces.some(({ isLibrary }) => reach === 'libraries' || !isLibrary);
  }

  readonly textFor: (reach: Reach) => Promise<string> = memoize(async (reach: Reach) => {
    const libraries = reach === 'libraries' ? await this.instrument(true) : [];
    const all = [...(await this.instrumentProject()), ...libraries].sort((a, b) => a.at - b.at);
    return withInsertions(this.script.text, all);
  });

  /** The line and column of an offset in the unchanged script. Both count from 1. */
  positionOf(offset: number): { line: number; column: number } {
    const line = sortedLastIndex(this.lineStarts(), offset);
    return { line, column: offset - (this.lineStarts()[line - 1] ?? 0) + 1 };
  }

  /** For a column in a stack. One inside inserted text becomes that of the code after it. */
  originalColumn(line: number, column: number): number {
    const start = this.lineStarts()[line - 1] ?? 0;
    const insertions = this.projectInsertions;
    let offset = start + column - 1;
    for (let index = sortedIndexBy(insertions, { at: start, text: '' }, 'at'); ; index++) {
      const insertion = insertions[index];
      if (!insertion || insertion.at >= offset) return offset - start + 1;
      offset = Math.max(offset - insertion.text.length, insertion.at);
    }
  }

  private sourceAt(offset: number, piece: Piece): string {
    if (!this.script.bundle.isMixed) return piece.source;
    const { line, column } = this.positionOf(offset);
    return this.script.originOf(line, column).source ?? '';
  }

  private readonly lineStarts = once(() => [
    0,
    ...Array.from(this.script.text.matchAll(/\n/g), ({ index }) => index + 1),
  ]);

  private readonly instrumentProject = once(
    async () => (this.projectInsertions = await this.instrument(false)),
  );

  private async instrument(isLibrary: boolean): Promise<Insertion[]> {
    const insertions: Insertion[][] = [];
    let pausedAt = 0;
    for (const piece of this.pieces.filter((each) => each.isLibrary === isLibrary)) {
      const code = withoutCoverageTable(this.script.text.slice(piece.offset, piece.end));
      const isWebpack = piece.webpackId !== undefined;
      // A webpack module is parsed inside braces.
      const shift = piece.offset - (isWebpack ? 1 : 0);
      try {
        const tree = isWebpack ? parseModule(code) : parsePart(code);
        const part = {
          shift,
          script: this.number,
          isLibrary,
          isInSpecFile: (at: number) => isSpecFile(this.sourceAt(at + shift, piece)),
        };
        insertions.push(insertionsFor(tree, part));
      } catch {
        if (!isLibrary) this.unparsed.push(piece.source);
      }
      if (piece.end - pausedAt < PAUSE_EVERY) continue;
      pausedAt = piece.end;
      await setImmediate();
    }
    return insertions.flat();
  }
}
