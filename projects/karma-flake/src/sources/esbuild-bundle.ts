import type { BundleModule, Section } from './bundle';

/** The comment that an unminified build puts above each source file's code. */
const BANNER = /^\/\/ ([^\s#].*)$/gm;
const IMPORT = /^import (?:\{([^}]*)\} from )?"\.\/(chunk-[\w-]+\.js)";$/gm;
const DECLARATION = /^(?:var|let|const|class|function|async function) ([\w$]+)/gm;
/** A module that is set up lazily declares all its names first, on one line. */
const HOISTED = /^var ([\w$, ]+);$/gm;

/** The files that `@angular/build` writes for Karma. webpack has a `polyfills.js` too. */
export function isEsbuildScript(url: string): boolean {
  if (url.includes('/_karma_webpack_/')) return false;
  return /\/(chunk-[\w-]+|spec-[^/]+|test_main|polyfills|jasmine-cleanup-\d+)\.js$/.test(url);
}

export function esbuildSections(text: string): Section[] {
  return [...text.matchAll(BANNER)].map((match) => ({
    offset: match.index,
    source: match[1] ?? '',
  }));
}

function namesIn(list: string): string[][] {
  return list
    .split(',')
    .map((entry) => entry.trim().split(' as '))
    .filter(([name]) => name);
}

/** Imports are at the top. `from` is the chunk's file name. */
export function esbuildImports(text: string): BundleModule['imports'] {
  const head = text.slice(0, Math.max(text.search(BANNER), 0) || undefined);
  return [...head.matchAll(IMPORT)].map(([, list = '', from = '']) => ({
    from,
    names: new Set(namesIn(list).map(([name = '']) => name)),
  }));
}

/** A chunk exports whatever another file of the build needs, as `[local, exported]` names. */
export function esbuildExportList(text: string): string[][] {
  const start = text.lastIndexOf('\nexport {');
  return start < 0
    ? []
    : namesIn(text.slice(start + '\nexport {'.length, text.indexOf('}', start)));
}

/** The chunk's exports that are declared in `projectText`, its part from the project's own files. */
export function esbuildExports(text: string, projectText: string): BundleModule['exports'] {
  const lists = [...projectText.matchAll(DECLARATION), ...projectText.matchAll(HOISTED)];
  const declared = new Set(lists.flatMap(([, names = '']) => names.split(', ')));
  const code = projectText.replace(HOISTED, '').replace(/\nexport \{[^}]*\}/, '');
  return esbuildExportList(text)
    .filter(([local = '']) => declared.has(local) && !/^(init|require)_/.test(local))
    .map(([local = '', name = local]) => ({ name, isUsedInside: code.split(local, 3).length > 2 }));
}
