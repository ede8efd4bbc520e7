// Builds dist/. `--no-types` skips the declarations, which take most of the time.
import { execFileSync } from 'node:child_process';
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

const src = 'projects/karma-flake/src';
const withTypes = !process.argv.includes('--no-types');
const forNode = { platform: 'node', target: 'node20', packages: 'external' };
const forPage = { platform: 'browser', target: 'es2022' };
// lodash is bundled: importing it as CommonJS would make Angular's builders warn.
const forSpecs = { ...forPage, external: ['@angular/*', 'rxjs'] };

const builtIns = ['Array', 'ArrayBuffer', 'JSON', 'Math', 'Number', 'Object', 'Reflect']
  .flatMap((name) =>
    Object.getOwnPropertyNames(globalThis[name])
      .filter((key) => typeof globalThis[name][key] === 'function')
      .map((key) => `${name}.${key}`),
  )
  // Stress replaces this one on purpose.
  .filter((path) => path !== 'Math.random');
const withOwnBuiltIns = {
  inject: [`${src}/page/built-ins.ts`],
  define: Object.fromEntries(builtIns.map((path) => [path, `builtIns.${path}`])),
};

const bundles = [
  { entry: 'karma/index', ...forNode },
  { entry: 'karma/launcher/config', ...forNode, outfile: 'dist/karma/hunt-config.js' },
  { entry: 'vitest/index', ...forNode },
  { entry: 'vitest/launcher/config', ...forNode, outfile: 'dist/vitest/hunt.js' },
  {
    entry: 'vitest/launcher/config-entry',
    ...forNode,
    format: 'esm',
    outfile: 'dist/vitest/hunt-config.mjs',
  },
  {
    entry: 'vitest/worker/runner',
    ...withOwnBuiltIns,
    platform: 'node',
    target: 'node20',
    format: 'esm',
    outfile: 'dist/vitest/worker.mjs',
  },
  { entry: 'cli/main', ...forNode, banner: { js: '#!/usr/bin/env node' } },
  { entry: 'schematics/ng-add', ...forNode },

  { entry: 'page/main', ...forPage, ...withOwnBuiltIns, outfile: 'dist/browser/page.js' },
  { entry: 'page/attach', ...forPage, outfile: 'dist/browser/attach.js' },
  { entry: 'page/trials/host', ...forPage, outfile: 'dist/browser/host.js' },
  { entry: 'page/trials/final-results', ...forPage, outfile: 'dist/browser/final-results.js' },
  { entry: 'page/variables/runtime-script', ...forPage, outfile: 'dist/browser/runtime.js' },
  { entry: 'testing/index', ...forSpecs, format: 'cjs' },
  { entry: 'testing/index', ...forSpecs, format: 'esm', outfile: 'dist/testing/index.mjs' },
  {
    entry: 'report/html/viewer/main',
    ...forPage,
    minify: true,
    outfile: 'dist/report/html/viewer.js',
  },
  { entry: 'store/json-schema', ...forNode },
];

if (withTypes) rmSync('dist', { recursive: true, force: true });
await Promise.all(
  bundles.map(({ entry, ...options }) =>
    build({
      entryPoints: [`${src}/${entry}.ts`],
      outfile: `dist/${entry}.js`,
      bundle: true,
      logLevel: 'warning',
      ...options,
    }),
  ),
);
for (const file of ['collection.json', 'ng-add.schema.json']) {
  copyFileSync(`${src}/schematics/${file}`, `dist/schematics/${file}`);
}
writeFileSync('dist/testing/index.d.mts', "export * from '../types/testing/index.js';\n");

const { reportJsonSchema } = createRequire(import.meta.url)('../dist/store/json-schema.js');
writeFileSync('dist/report.schema.json', `${JSON.stringify(reportJsonSchema, null, 2)}\n`);
rmSync('dist/store', { recursive: true });

if (withTypes) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly'];
  execFileSync(
    process.execPath,
    [tsc, '-p', 'projects/karma-flake', ...flags, '--outDir', 'dist/types'],
    { stdio: 'inherit' },
  );
}
