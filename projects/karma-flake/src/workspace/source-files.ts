// Lists the files that a project's tests are made from. Paths are relative to the workspace, with "/".
import { readdirSync, type Dirent } from 'node:fs';
import { createRequire } from 'node:module';
import { posix, relative, resolve, sep } from 'node:path';
import { uniq } from 'lodash';
import type { SourceScope } from '../model/source-snapshot';
import type { Build } from '../sources/build';
import { isSpecFile, packageOf } from '../sources/bundle';

const SCRIPT = /\.[cm]?[jt]sx?$/;
const TEMPLATE_OR_STYLE = /\.(html|css|s[ac]ss|less)$/;
const IN_SRC = /(^|\/)src\//;
/** Below `src`, or as in `libs/coverage/src`, such a folder is a part of the app. */
const OUTPUT = /^(dist|build|out-tsc|coverage|tmp)$/;
/** Istanbul's HTML report has scripts of its own, and can be written anywhere. */
const COVERAGE_SCRIPT = 'block-navigation.js';

/**
 * The project's spec files, the code in its `src` folders, and what Karma's patterns match. A bundle
 * names neither a file that was added later nor one with only types, and both can break a build.
 */
export function ownFiles(workspace: string, scope: SourceScope, projectRoots: string[]): string[] {
  const isOtherProject = (folder: string, names: string[]): boolean =>
    folder !== scope.folder &&
    (projectRoots.includes(folder) ||
      names.includes('project.json') ||
      (names.includes('package.json') && !IN_SRC.test(folder)));
  const inFolder = filesUnder(workspace, scope.folder, isOtherProject).filter(
    (file) =>
      isSpecFile(file) ||
      (IN_SRC.test(file) && (SCRIPT.test(file) || TEMPLATE_OR_STYLE.test(file))),
  );
  return [...inFolder, ...scope.patterns.flatMap((pattern) => matches(workspace, pattern))];
}

/** What the bundles name, and the templates and styles beside it, which the compiler may inline. */
export function bundledFiles(workspace: string, build: Pick<Build, 'scripts'>): string[] {
  const named = [...build.scripts.values()]
    .flatMap(({ bundle }) => bundle.sections)
    .map(({ source }) => source.replace(/^angular:jit:.*:|^\.\//, ''))
    .filter((file) => !isGenerated(file));
  const beside = uniq(named.map((file) => posix.dirname(file)))
    .filter((folder) => folder !== '.')
    .flatMap((folder) =>
      entriesOf(workspace, folder)
        .filter(({ name }) => TEMPLATE_OR_STYLE.test(name))
        .map(({ name }) => `${folder}/${name}`),
    );
  return [...named, ...beside];
}

/** The scripts that a Karma config has loaded in this process, such as a config that it extends. */
export function requiredFiles(workspace: string, config: string): string[] {
  const modules = new Set([createRequire(config).cache[config]]);
  // The set grows while it is read.
  for (const module of modules) {
    for (const child of module?.children ?? []) if (!packageOf(child.filename)) modules.add(child);
  }
  return [...modules]
    .flatMap((module) => (module ? pathIn(workspace, module.filename) : []))
    .filter((file) => !isGenerated(file));
}

export function pathIn(workspace: string, path: string): string {
  return relative(workspace, resolve(workspace, path)).replaceAll(sep, '/');
}

/** Of a glob, only the folder before its first wildcard and the ending after its last one count. */
function matches(workspace: string, pattern: string): string[] {
  if (isGenerated(pattern)) return [];
  const [start = '', ...rest] = pattern.split(/[*?{}()[\]]/);
  const ending = rest.at(-1);
  if (ending === undefined) return [pattern];
  return filesUnder(workspace, start.replace(/\/?[^/]*$/, ''), () => false).filter(
    (file) => SCRIPT.test(file) && file.endsWith(ending),
  );
}

function filesUnder(
  workspace: string,
  folder: string,
  skips: (folder: string, names: string[]) => boolean,
): string[] {
  const entries = entriesOf(workspace, folder);
  const names = entries.map(({ name }) => name);
  if (names.includes(COVERAGE_SCRIPT) || skips(folder, names)) return [];
  return entries.flatMap((entry) => {
    const path = folder ? `${folder}/${entry.name}` : entry.name;
    if (!entry.isDirectory()) return entry.name.startsWith('.') ? [] : path;
    return isGenerated(path) ? [] : filesUnder(workspace, path, skips);
  });
}

function entriesOf(workspace: string, folder: string): Dirent[] {
  try {
    return readdirSync(resolve(workspace, folder), { withFileTypes: true });
  } catch {
    return [];
  }
}

function isGenerated(path: string): boolean {
  if (/(^|\/)(node_modules(\/|$)|\.\w)/.test(path)) return true;
  const names = path.split('/');
  return (names.includes('src') ? names.slice(0, 1) : names).some((name) => OUTPUT.test(name));
}
