// The scripts that `@angular/build` writes for Karma: an entry for each spec file, and shared chunks.
import { posix } from 'node:path';
import type { Identifier, Literal, Node, Program } from 'acorn';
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

export async function readEsbuildBundle(path: string, text: string): Promise<Bundle> {
  const id = posix.basename(path);
  // An entry's exports are of no use: Karma loads it under another URL, so importing it would run
  // its specs again. Its last section, the spec file, therefore needs no parsing.
  const isChunk = id.startsWith('chunk-');
  const parseIfNeeded = (code: string, isLast: boolean): Program | undefined =>
    isChunk || !isLast ? parsePart(code) : undefined;
  const sections: Section[] = [];
  const declared = new Set<string>();
  const used = new Set<string>();
  let projectText = '';
  for await (const { section, code, syntax } of confirmSections(
    text,
    scanEsbuildSections(text),
    parseIfNeeded,
  )) {
    sections.push(section);
    if (!isProjectCode(section.source)) continue;
    projectText += code;
    if (!syntax) continue;
    for (const name of declaredIn(syntax)) declared.add(name);
    acornWalk().simple(syntax, { Identifier: ({ name }) => void used.add(name) });
  }

  const exported = isChunk ? exportsOf(text) : [];
  const exports = exported
    // These are esbuild's own functions, which set a module up on first use.
    .filter(({ local }) => declared.has(local) && !/^(init|require)_/.test(local))
    .map(({ local, name }) => ({ name, isUsedInside: used.has(local) }));
  const imports = importsOf(text.slice(0, sections[0]?.offset));
  return {
    sections,
    modules: [{ id, ref: { url: path }, projectText, imports, exports }],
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
