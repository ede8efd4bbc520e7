// The scripts that `@angular/build` writes for Karma: an entry for each spec file, and shared chunks.
import { posix } from 'node:path';
import type { Identifier, Literal, Node, Program } from 'acorn';
import { map, once } from 'lodash';
import {
  acorn,
  acornWalk,
  confirmSections,
  isProjectCode,
  type Bundle,
  type BundleModule,
  type Section,
} from './bundle';

/** A comment that holds a file's path, or a virtual module such as `angular:test-bed-init`. */
const BANNER = /^\/\/ ([^\s#].*\.\w+|[\w-]+:\S.*)$/gm;
const OUTPUT = /^(chunk-[\w-]+|spec-[^/]+|test_main|polyfills|jasmine-cleanup-\d+)\.js$/;

/** The URL path of the builder's output, given a page's scripts. Undefined under other builders. */
export function esbuildFolderOf(paths: readonly string[]): string | undefined {
  return paths.find((path) => path.endsWith('/test_main.js'))?.slice(0, -'test_main.js'.length);
}

export function isEsbuildScript(path: string, folder: string | undefined): boolean {
  return folder !== undefined && path.startsWith(folder) && OUTPUT.test(path.slice(folder.length));
}

/** May find too many: see `confirmSections`. */
export function scanEsbuildSections(text: string): Section[] {
  return [...text.matchAll(BANNER)].map(({ index, 1: source = '' }) => ({ offset: index, source }));
}

export function readEsbuildBundle(path: string, text: string): Bundle {
  const id = posix.basename(path);
  const confirmed = confirmSections(text, scanEsbuildSections(text), {
    parse: parsePart,
    asScript: (code) => `async function check() {${code}\n}`,
  });
  const sections = map(confirmed, 'section');
  const imports = importsOf(text.slice(0, sections[0]?.offset));
  // An entry's exports are of no use: Karma loads it under another URL, so importing it would run
  // its specs again.
  const exported = id.startsWith('chunk-') ? exportsOf(text) : [];

  const ownExports = (): BundleModule['exports'] => {
    const declared = new Set<string>();
    const used = new Set<string>();
    for (const { section, tree } of exported.length > 0 ? confirmed : []) {
      const program = isProjectCode(section.source) && tree();
      if (!program) continue;
      for (const name of declaredIn(program)) declared.add(name);
      acornWalk().simple(program, { Identifier: ({ name }) => void used.add(name) });
    }
    // `init_…` and `require_…` are esbuild's own functions, which set a module up on first use.
    return exported
      .filter(({ local }) => declared.has(local) && !/^(init|require)_/.test(local))
      .map(({ local, name }) => ({ name, isUsedInside: used.has(local) }));
  };
  return {
    sections,
    modules: once(() => [{ id, ref: { url: path }, imports, exports: ownExports() }]),
    chunks: map(imports, 'from'),
    testBedExport: exported.find(({ local }) => /^getTestBed\d*$/.test(local))?.name,
  };
}

/** As a script, since a module may not export what another part of it declares. */
export function parsePart(code: string): Program {
  return acorn().parse(code, {
    ecmaVersion: 'latest',
    allowImportExportEverywhere: true,
    allowAwaitOutsideFunction: true,
  });
}

function statementsOf(code: string): Program['body'] {
  try {
    return parsePart(code).body;
  } catch {
    return [];
  }
}

/** esbuild puts a script's imports above its first banner. */
function importsOf(head: string): BundleModule['imports'] {
  return statementsOf(head)
    .filter((node) => node.type === 'ImportDeclaration')
    .filter(({ source }) => String(source.value).startsWith('./chunk-'))
    .map(({ source, specifiers }) => ({
      from: posix.basename(String(source.value)),
      names: new Set(
        specifiers.flatMap((each) => ('imported' in each ? nameOf(each.imported) : [])),
      ),
    }));
}

/** A chunk's last statement exports whatever another script of the build needs. */
function exportsOf(text: string): { local: string; name: string }[] {
  const start = text.lastIndexOf('\nexport {');
  return statementsOf(start < 0 ? '' : text.slice(start))
    .flatMap((node) => (node.type === 'ExportNamedDeclaration' ? node.specifiers : []))
    .map(({ local, exported }) => ({ local: nameOf(local), name: nameOf(exported) }));
}

function declaredIn({ body }: Program): string[] {
  const names: string[] = [];
  const targets = body.flatMap((node): { id?: Node | null }[] =>
    node.type === 'VariableDeclaration' ? node.declarations : 'id' in node ? [node] : [],
  );
  // A target may be a pattern, such as `{ a, b: [c] }`.
  for (const { id } of targets) {
    if (id) acornWalk().full(id, (node) => node.type === 'Identifier' && names.push(node.name));
  }
  return names;
}

function nameOf(node: Identifier | Literal): string {
  return node.type === 'Identifier' ? node.name : String(node.value);
}
