import { Script } from 'node:vm';
import type * as Acorn from 'acorn';
import type * as AcornWalk from 'acorn-walk';
import { attempt, isError } from 'lodash';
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
  imports: { from: string; names: Set<string> }[];
  /** Only those that come from the project's own files. */
  exports: { name: string; isUsedInside: boolean }[];
}

export interface Bundle {
  /** Empty if the script is no bundle. */
  sections: Section[];
  /** It holds the code of several files, which only its source map tells apart. */
  isMixed?: boolean;
  /** Parses the project's code, which takes seconds in a large project. */
  modules(): BundleModule[];
  /** The file names of the esbuild chunks that it imports. */
  chunks: string[];
  /** The name under which an esbuild chunk exports `getTestBed`. */
  testBedExport?: string;
}

/** What the runner serves to the page. */
export interface ServedFiles {
  /** The text at this URL path, or undefined if the runner has none. */
  read(path: string): Promise<string | undefined>;
  /** The file on disk behind a URL path. Undefined for the output of Angular's webpack builder. */
  fileOf(path: string): string | undefined;
  /** For scripts that are not as esbuild or webpack wrote them. */
  bundleAt?(path: string): Bundle;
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

/** How one bundler's sections are parsed. */
export interface SectionSyntax<Tree> {
  parse(code: string): Tree;
  /** Puts the code into a function, as a script that Node.js can check without running it. */
  asScript(code: string): string;
}

export interface ConfirmedSection<Tree> {
  section: Section;
  /** Undefined for code that the parser does not know. */
  tree(): Tree | undefined;
}

/**
 * A bundler puts a comment, the banner, above each source file's code. A scan for banners also finds
 * look-alikes in template strings and block comments. So a banner is dropped if the code before it
 * breaks off there. Packages are not checked: that would take seconds.
 */
export function confirmSections<Tree>(
  text: string,
  proposed: readonly Section[],
  { parse, asScript }: SectionSyntax<Tree>,
): ConfirmedSection<Tree>[] {
  const codeOf = (first: number, next: number): string =>
    text.slice(proposed[first]?.offset, proposed[next]?.offset);
  const treeOf = (code: string): Tree | Error => attempt(parse, withoutCoverageTable(code));
  const breaksOff = (code: string): boolean => {
    // Node's own parser is many times faster than Acorn, but does not say what is wrong.
    if (!isError(attempt(() => new Script(asScript(code))))) return false;
    const tree = treeOf(code);
    return isError(tree) && tree.message.startsWith('Unterminated');
  };
  const endOf = (first: number): number => {
    for (let next = first + 1; next < proposed.length; next++)
      if (!breaksOff(codeOf(first, next))) return next;
    return proposed.length;
  };

  const confirmed: ConfirmedSection<Tree>[] = [];
  for (let first = 0; first < proposed.length;) {
    const section = proposed[first] as Section;
    const next = packageOf(section.source) ? first + 1 : endOf(first);
    const code = codeOf(first, next);
    const tree = (): Tree | undefined => {
      const parsed = treeOf(code);
      return isError(parsed) ? undefined : parsed;
    };
    confirmed.push({ section, tree });
    first = next;
  }
  return confirmed;
}
