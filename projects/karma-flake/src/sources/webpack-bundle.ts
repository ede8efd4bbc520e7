import type { BundleModule, Section } from './bundle';

/** The banner that a development build puts above each module. Newer ones have no colon. */
const BANNER = /\/\*\*\*\/ (\d+|"[^"\n]+"):?\n\/\*!\*+!\*\\\n {2}!\*\*\* (.+?) \*\*\*!/g;
/** A getter, or, for a constant in a newer webpack, `"name", 0, value`. */
const EXPORT =
  /^\/\* harmony export \*\/ +"?([\w$]+)"?(?:: \(\) => \(|, 0, )\/\* (?:binding|reexport safe)/gm;
const IMPORT =
  /^\/\* harmony import \*\/ (?:var|let|const) ([\w$]+) = (?:\/\*.*?\*\/ ?)?__webpack_require__\((?:\/\*.*?\*\/ )?(\d+|"[^"]+")\)/gm;
const IMPORTED_NAME = /(__WEBPACK_IMPORTED_MODULE_\d+__)\.([\w$]+)/g;

/** Angular's webpack builder keeps every package in these, and the project's code in `main.js`. */
export function isWebpackVendorScript(url: string): boolean {
  return /\/_karma_webpack_\/(vendor|polyfills|runtime|scripts)\.js$/.test(url);
}

/** Empties every line but those of the banners and the one that names the source map. */
export function withoutCode(lines: string): string {
  return lines.replace(/^(?!\/\*\*\*\/ |\/\*!\*| {2}!\*\*\* |\/\/# )[^\n]+/gm, '');
}

export function webpackSections(text: string): Section[] {
  return [...text.matchAll(BANNER)].map((match) => ({
    offset: match.index,
    source: (match[2] ?? '').replace(/^.*!|\?.*$/g, ''),
    webpackId: (match[1] ?? '').replaceAll('"', ''),
  }));
}

export function readWebpackModule(text: string): Pick<BundleModule, 'imports' | 'exports'> {
  const imports = new Map<string, { from: string; names: Set<string> }>();
  for (const [, variable = '', id = ''] of text.matchAll(IMPORT)) {
    const suffix = variable.slice(variable.lastIndexOf('__WEBPACK'));
    imports.set(suffix, { from: id.replaceAll('"', ''), names: new Set() });
  }
  for (const [, suffix = '', name = ''] of text.matchAll(IMPORTED_NAME))
    imports.get(suffix)?.names.add(name);
  const exports = [...text.matchAll(EXPORT)]
    .filter(([line]) => line.endsWith('binding'))
    // Twice in the list of exports and once where it is declared.
    .map(([, name = '']) => ({ name, isUsedInside: text.split(name, 5).length > 4 }));
  return { imports: [...imports.values()], exports };
}
