import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

it('compiles right stubs and rejects each wrong one', () => {
  const file = join(import.meta.dirname, '../../fixtures/stub-types/stubs.ts');
  const program = ts.createProgram([file], {
    strict: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve,
    types: ['jasmine'],
  });
  const problems = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(ts.formatDiagnostics(problems, ts.createCompilerHost({}))).toBe('');
});
