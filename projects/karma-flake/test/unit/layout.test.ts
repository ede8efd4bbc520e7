import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

const SOURCE = join(import.meta.dirname, '../../src');
const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).filter((file) =>
  file.endsWith('.ts'),
);
const read = (file: string) => readFileSync(join(SOURCE, file), 'utf8');

function importsOf(file: string) {
  return ts
    .preProcessFile(read(file))
    .importedFiles.filter(({ fileName }) => /^\.(?!.*\.css$)/.test(fileName))
    .map(({ fileName }) => join(dirname(file), fileName))
    .map((path) =>
      existsSync(join(SOURCE, `${path}.ts`)) ? `${path}.ts` : join(path, 'index.ts'),
    );
}

it('has no cycle of imports, those of types included', () => {
  const done = new Set<string>();
  const cycles: string[] = [];
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (done.has(file)) return;
    done.add(file);
    for (const next of importsOf(file)) visit(next, [...path, file]);
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});

it('gives no two types the same name', () => {
  const isType = (node: ts.Node) =>
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isClassDeclaration(node);
  const names = files.flatMap((file) =>
    ts
      .createSourceFile(file, read(file), ts.ScriptTarget.Latest)
      .statements.filter(isType)
      .map(({ name }) => name?.text),
  );
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});
