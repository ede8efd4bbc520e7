import { setImmediate } from 'node:timers/promises';
import type * as Acorn from 'acorn';
import type * as AcornWalk from 'acorn-walk';
import type { ModuleRef } from '../model/messages';
import { onDemand } from './on-demand';

/** Bundles are plain JavaScript, which Acorn parses faster than Babel does. */
export const acorn: () => typeof Acorn = onDemand('acorn');
export const acornWalk: () => typeof AcornWalk = onDemand('acorn-walk');

/** The part of a bundle that came from one source file. */
export interface Section {
  offset: number;
  /** Relative to the workspace. */
  source: string;
  webpackId?: string;
}

/** What can be imported in the page: one module under webpack, one chunk under esbuild. */
export interface BundleModule {
  /** What `imports` call it: its webpack id, or its chunk's file name. */
  id: string;
  ref: ModuleRef;
  /** Its code from the project's own files. */
  projectText: string;
  imports: { from: string; names: Set<string> }[];
  /** Only those that come from the project's own files. */
  exports: { name: string; isUsedInside: boolean }[];
}

export interface Bundle {
  /** Empty if the script is no bundle. */
  sections: Section[];
  modules: BundleModule[];
  /** The name under which an esbuild chunk exports `getTestBed`. */
  testBedExport?: string;
}

/** What Karma serves to the page. */
export interface ServedFiles {
  /** The text at this URL path, or undefined if Karma has none. */
  read(path: string): Promise<string | undefined>;
  /** The file on disk behind a URL path. Undefined for the output of Angular's webpack builder. */
  fileOf(path: string): string | undefined;
}

/** The package that a path lies in, if any. */
export function packageOf(path: string): string | undefined {
  return /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path.replaceAll('\\', '/'))?.[1];
}

/** Neither a package's file nor a virtual module such as `angular:test-bed-init`. */
export function isProjectCode(source: string): boolean {
  return packageOf(source) === undefined && /^[^:]+\.[cm]?[jt]sx?$|^[^:]+\.json$/.test(source);
}

export function isSpecFile(file: string): boolean {
  return /[._-](spec|test)\.[cm]?[jt]sx?$/i.test(file);
}

/** Istanbul's table of a file's statements. With coverage on, such tables are most of a bundle. */
const COVERAGE_TABLE = /^( +)var coverageData = \{\n +path: "[^]*?\n\1\};$/m;

/** Spaces take the table's place, so offsets still hold. */
export function withoutCoverageTable(code: string): string {
  return code.replace(COVERAGE_TABLE, (table) => ' '.repeat(table.length));
}

/**
 * A bundler puts a comment, the banner, above each source file's code. A scan for banners also finds
 * look-alikes in template strings and block comments. This parses each proposed section, and drops
 * the next banner if the code breaks off there. Packages are not parsed: that would take seconds.
 */
export async function* confirmSections<Syntax extends Acorn.Node>(
  text: string,
  proposed: readonly Section[],
  parse: (code: string, isLast: boolean) => Syntax | undefined,
): AsyncGenerator<{ section: Section; code: string; syntax?: Syntax }> {
  const codeOf = (first: number, next: number): string =>
    text.slice(proposed[first]?.offset, proposed[next]?.offset);
  const read = (first: number): { next: number; syntax?: Syntax } => {
    for (let next = first + 1; next <= proposed.length; next++) {
      try {
        const code = withoutCoverageTable(codeOf(first, next));
        return { next, syntax: parse(code, next === proposed.length) };
      } catch (error) {
        if (!(error as Error).message.startsWith('Unterminated')) break;
      }
    }
    // Code that the parser does not know keeps its file, and has no imports or exports.
    return { next: first + 1 };
  };

  for (let first = 0; first < proposed.length;) {
    const section = proposed[first] as Section;
    const { next, syntax } = packageOf(section.source) ? { next: first + 1 } : read(first);
    yield { section, code: codeOf(first, next), syntax };
    first = next;
    // The browser is loading its files from this process meanwhile.
    if (syntax) await setImmediate();
  }
}
