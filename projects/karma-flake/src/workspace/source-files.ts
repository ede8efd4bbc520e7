// Finds the files that a project's tests are built from, with no build and no git: the code in its
// `src` folders, its specs and configs, and whatever those refer to. Nothing refers to the output
// of a run, so that is left out whatever it is called.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { parse } from 'jsonc-parser';
import { attempt, escapeRegExp, isError, memoize } from 'lodash';
import { isSpecFile } from '../sources/bundle';

const SCRIPT = /\.[cm]?[jt]sx?$/;
const CODE = /\.([cm]?[jt]sx?|html|css|s[ac]ss|less)$/;
const DATA = /\.(json|svg)$/;
const ENDINGS = ['', '.ts', '/index.ts', '.d.ts', '.tsx', '.js', '.cjs', '/index.js', '.scss'];
/** Inside `src`, `coverage` or `build` may well be a feature of the app. */
const OUTPUT_FOLDER = /^(dist|build|out-tsc|coverage|tmp)$/;
/** Istanbul's HTML report has scripts of its own, and can be written anywhere. */
const COVERAGE_SCRIPT = 'block-navigation.js';

/** All paths are absolute. */
export interface SourceSearch {
  workspace: string;
  /** The project's own folder, and those of the other projects, which may lie inside it. */
  folder?: string;
  otherFolders?: readonly string[];
  /** Files, or globs as Karma takes them. */
  patterns: readonly string[];
  tsconfig?: string;
}

/** An entry of `paths` in a tsconfig, without its `*`. */
interface Alias {
  prefix: string;
  target: string;
}

/** Each source file's absolute path and content. */
export function* readSources(search: SourceSearch): Generator<[string, Buffer]> {
  const { tsconfigs, aliases } = readTsconfigs(search.tsconfig);
  const files = new Set([...tsconfigs, ...ownFiles(search), ...matchingFiles(search)]);
  const targetsIn = referenceFinder(aliases);
  const fileAt = memoize((target: string): string | undefined => {
    const candidates = [
      ...ENDINGS.map((ending) => resolve(target + ending)),
      target.replace(/\.js$/, '.ts'),
      join(dirname(target), `_${basename(target)}.scss`),
    ].filter((file) => CODE.test(file) || DATA.test(file));
    return candidates.find((file) => files.has(file)) ?? candidates.find(isFile);
  });

  // The set grows while it is read.
  for (const file of files) {
    const content = attempt(() => readFileSync(file));
    if (isError(content)) continue;
    yield [file, content];
    if (!CODE.test(file) || file.endsWith('.html')) continue;
    // The other files that a config names are those that its reporters write.
    const isConfig = /karma|\.conf(ig)?\./.test(basename(file));
    for (const target of targetsIn(content.toString(), dirname(file))) {
      const found = fileAt(target);
      if (!found || files.has(found) || isGenerated(found, search.workspace)) continue;
      if (!isConfig || SCRIPT.test(found)) files.add(found);
    }
  }
}

/**
 * Looks for quoted paths, not for imports. That also finds templates and styles, works on a file
 * that does not parse, and at worst takes in a file too many.
 */
function referenceFinder(aliases: readonly Alias[]): (text: string, folder: string) => string[] {
  const starts = ['./', '../', ...aliases.map(({ prefix }) => prefix)].map(escapeRegExp);
  const quotedPath = new RegExp(`['"]((?:${starts.join('|')})[^'"\\n]*)['"]`, 'g');
  return (text, folder) =>
    [...text.matchAll(quotedPath)].flatMap(([, path = '']) =>
      path.startsWith('.')
        ? resolve(folder, path)
        : aliases
            .filter(({ prefix }) => path.startsWith(prefix))
            .map(({ prefix, target }) => target + path.slice(prefix.length)),
    );
}

function ownFiles({ workspace, folder, otherFolders = [] }: SourceSearch): string[] {
  if (folder === undefined) return [];
  const isOtherProject = (path: string, names: string[]): boolean =>
    path !== folder &&
    (otherFolders.includes(path) ||
      names.includes('project.json') ||
      (names.includes('package.json') && !isInSrc(path, workspace)));
  return filesUnder(folder, workspace, isOtherProject).filter(
    (file) => isSpecFile(file) || (CODE.test(file) && isInSrc(file, workspace)),
  );
}

/** Of a glob, only the folder before its first wildcard and the ending after its last one count. */
function matchingFiles({ workspace, patterns }: SourceSearch): string[] {
  return patterns.flatMap((pattern) => {
    if (isGenerated(pattern, workspace)) return [];
    if (isFile(pattern)) return [pattern];
    const [start = '', ...rest] = relative(workspace, pattern).split(/[*?{}()[\]]/);
    const ending = rest.at(-1);
    if (ending === undefined) return [];
    const files = filesUnder(resolve(workspace, dirname(`${start}*`)), workspace, () => false);
    return files.filter((file) => SCRIPT.test(file) && file.endsWith(ending));
  });
}

function filesUnder(
  folder: string,
  workspace: string,
  skips: (folder: string, names: string[]) => boolean,
): string[] {
  const entries = attempt(() => readdirSync(folder, { withFileTypes: true }));
  if (isError(entries)) return [];
  const names = entries.map(({ name }) => name);
  if (names.includes(COVERAGE_SCRIPT) || skips(folder, names)) return [];
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return entry.name.startsWith('.') ? [] : [path];
    return isGenerated(path, workspace) ? [] : filesUnder(path, workspace, skips);
  });
}

function isGenerated(path: string, workspace: string): boolean {
  const names = relative(workspace, path).split(/[\\/]/);
  const aboveSrc = names.includes('src') ? names.slice(0, names.indexOf('src')) : names;
  return (
    names.some((name) => name === 'node_modules' || /^\.\w/.test(name)) ||
    // Further down, such a folder may be a library of the workspace, as in `libs/coverage/src`.
    aboveSrc.slice(0, names.includes('src') ? 1 : undefined).some((n) => OUTPUT_FOLDER.test(n))
  );
}

function isInSrc(path: string, workspace: string): boolean {
  return /[\\/]src[\\/]/.test(path.slice(workspace.length));
}

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

interface Tsconfig {
  extends?: string | string[];
  compilerOptions?: { baseUrl?: string; paths?: Record<string, string[]> };
}

/** A tsconfig and those that it extends, with the import paths that they define. */
function readTsconfigs(first: string | undefined): { tsconfigs: string[]; aliases: Alias[] } {
  const files = new Set(first === undefined ? [] : [first]);
  let baseUrl: string | undefined;
  let paths: { folder: string; entries: [string, string[]][] } | undefined;
  for (const file of files) {
    if (!isFile(file)) continue;
    const folder = dirname(file);
    const config = (parse(readFileSync(file, 'utf8')) ?? {}) as Tsconfig;
    const options = config.compilerOptions ?? {};
    if (options.baseUrl !== undefined) baseUrl ??= resolve(folder, options.baseUrl);
    if (options.paths) paths ??= { folder, entries: Object.entries(options.paths) };
    for (const base of [config.extends ?? []].flat().reverse()) {
      files.add(resolve(folder, base.replace(/(\.json)?$/, '.json')));
    }
  }
  const from = baseUrl ?? paths?.folder ?? '';
  const inBaseUrl = baseUrl && existsSync(baseUrl) ? readdirSync(baseUrl) : [];
  const entries = [
    ...(paths?.entries ?? []),
    ...inBaseUrl.map((name): [string, string[]] => [`${name}/*`, [`${name}/*`]]),
  ];
  const aliases = entries.flatMap(([name, targets]) =>
    targets.map((target) => ({
      prefix: name.replace(/\*$/, ''),
      target: resolve(from, target).replace(/\*$/, ''),
    })),
  );
  return { tsconfigs: [...files], aliases: aliases.filter(({ prefix }) => prefix !== '') };
}
