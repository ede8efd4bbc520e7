import { build } from 'esbuild';
import { expect, it } from 'vitest';
import {
  esbuildFolderOf,
  isEsbuildScript,
  readEsbuildBundle,
} from '../../../src/sources/esbuild-bundle';
import { Folder } from '../../support/folder';

/** What esbuild makes of two spec files that import `shared.ts`. */
async function bundlesOf(files: Record<string, string>) {
  const spec = "import * as shared from './shared'; use(shared.settings, shared.read);";
  const { dir } = new Folder({ 'a.spec.ts': spec, 'b.spec.ts': spec, ...files });
  const { outputFiles } = await build({
    absWorkingDir: dir,
    entryPoints: { 'spec-a': 'a.spec.ts', 'spec-b': 'b.spec.ts' },
    outdir: 'out',
    bundle: true,
    splitting: true,
    format: 'esm',
    write: false,
    logLevel: 'silent',
  });
  const read = (name: string) => {
    const { path, text } = outputFiles.find((file) => file.path.includes(`/out/${name}`))!;
    return readEsbuildBundle(path, text);
  };
  return { entry: await read('spec-a'), chunk: await read('chunk-') };
}

it("reads a chunk's own exports, and an entry's imports", async () => {
  const { entry, chunk } = await bundlesOf({
    'node_modules/kit/index.js': 'export const read = () => 1, getTestBed = () => 2;',
    'shared.ts': `export * from 'kit';
      export const { settings, limits: [limit] } = load('settings');
      export function isOver(n) { return n > limit; }`,
    'b.spec.ts': "import * as all from './shared'; use(all.limit, all.isOver, all.getTestBed);",
  });
  expect(chunk.modules()[0]!.exports).toEqual([
    { name: 'settings', isUsedInside: false },
    { name: 'limit', isUsedInside: true },
    { name: 'isOver', isUsedInside: false },
  ]);
  expect(chunk.testBedExport).toBe('getTestBed');
  expect(entry.modules()[0]!.imports).toEqual([
    { from: chunk.modules()[0]!.id, names: new Set(['read', 'settings']) },
  ]);
});

it('takes no line of a template string for a banner, a declaration or an import', async () => {
  const sample = [
    '// a remark',
    '// node_modules/kit/other.js',
    'var read = 1;',
    '// src/other.ts',
    'import { b } from "./chunk-OTHER.js";',
    'export {',
    '};',
  ].join('\n');
  const template = `use(\`\${name}\n${sample}\n\`);`;
  const { entry, chunk } = await bundlesOf({
    'node_modules/kit/index.js': '/* @__NO_SIDE_EFFECTS__ */ export function read() {}',
    'shared.ts': `export * from 'kit'; ${template} export const settings = {};`,
    'a.spec.ts': `import { read, settings } from './shared'; ${template} use(read, settings);`,
  });
  expect(chunk.sections.map(({ source }) => source)).toEqual([
    'node_modules/kit/index.js',
    'shared.ts',
  ]);
  expect(chunk.modules()[0]!.exports.map(({ name }) => name)).toEqual(['settings']);
  expect(entry.sections.map(({ source }) => source)).toEqual(['a.spec.ts']);
  expect(entry.modules()[0]!.imports).toHaveLength(1);
});

it('keeps the files of code that it cannot parse', async () => {
  const { sections } = readEsbuildBundle('/chunk-A.js', '// a.ts\nx |> y;\n\n// b.ts\nz;');
  expect(sections.map(({ source }) => source)).toEqual(['a.ts', 'b.ts']);
});

it("tells esbuild's scripts from others of the same name", () => {
  const isEsbuilds = (path: string, ...others: string[]) =>
    isEsbuildScript(path, esbuildFolderOf([path, ...others]));
  expect(isEsbuilds('/base/polyfills.js', '/base/test_main.js')).toBe(true);
  expect(isEsbuilds('/polyfills.js', '/main.js')).toBe(false);
  expect(isEsbuilds('/base/spec-helper.js', '/base/a.spec.js')).toBe(false);
});
